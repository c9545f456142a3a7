/** An ordinary minute of 1,000 interfaces in 20 flow logs, through the built app. */
import { expect, onTestFinished, test, vi } from "vitest";
import { startBulkSink } from "../../../bench/bulk-sink.ts";
import { Fleet } from "../../../bench/fleet.ts";
import { usualLoad } from "../../../scripts/cost-tables.ts";
import { appUsage } from "../../../shared/runtime/cost/usage.ts";
import { blobFunctionName } from "../../../shared/runtime/function-names.ts";
import { startDurableHost } from "../../helpers/durable-host.ts";
import { scratch } from "../../helpers/pipeline.ts";
import { newContainer, uniqueName } from "../../helpers/storage.ts";
import { append, watchedStorage } from "../../plugins/inputs/azure-blob-storage/support.ts";

const INTERFACES = 1000;
/** What logflume promises at most, for each blob. */
const LIMITS = {
  sweep: { executions: 0.026, reads: 1, table: 0.076, lists: 0.039, bulks: 0.22, traces: 0.046 },
  eventGrid: { executions: 1.04, reads: 1, table: 1.08, lists: 0.039, bulks: 0.22, traces: 0.06 },
};

test("a minute costs what the model says, with either trigger", { timeout: 900_000 }, async () => {
  const [container, via] = [await newContainer(), await watchedStorage()];
  const { containerName } = container;
  let bulks = 0;
  const sink = await startBulkSink(() => bulks++);
  const pipeline = `input { azure_blob_storage { connection_string => "\${LOGFLUME_TRIGGER}" container => "${containerName}" codec => flowlog } }
    output { elasticsearch { hosts => ["${sink}"] index => "flows" manage_template => false } }`;
  const host = await startDurableHost({
    AzureWebJobsStorage: via.connection,
    LOGFLUME_TRIGGER: via.connection,
    LOGFLUME_PIPELINES: scratch({ [`${uniqueName()}.conf`]: pipeline }),
  });
  const hourMs = Date.now() - (Date.now() % 3_600_000);
  // The clock stands still, neither at the start of the hour nor when the last hour's folders are due.
  const clock = vi.spyOn(Date, "now");
  onTestFinished(() => clock.mockRestore());
  const setSecond = (second) => clock.mockReturnValue(hourMs + 21 * 60_000 + second * 1000);
  const sweep = () => host.fireTimer("sweep");

  async function count(work, triggers = 0) {
    [bulks, host.replays, host.activityCalls.length, host.logs.length, via.calls.length] = [0, 0, 0, 0, 0];
    setSecond(0);
    await work();
    await host.drain();
    const calls = (...kinds) => via.calls.filter(({ kind }) => kinds.includes(kind)).length;
    const lines = host.logs.map(({ message }) => JSON.parse(message));
    return {
      delivered: lines.reduce((sum, { delivered = 0 }) => sum + delivered, 0),
      executions: triggers + host.replays + host.activityCalls.length,
      reads: calls("download", "head", "blocklist"),
      table: calls("table"),
      lists: via.calls.length - calls("download", "head", "blocklist", "table"),
      bulks,
      traces: lines.length + 3 * host.activityCalls.length,
    };
  }
  function check(trigger, counted, monitor) {
    const modelled = appUsage(usualLoad(INTERFACES, { trigger }));
    expect(counted.delivered).toBe(INTERFACES * 300);
    for (const [meter, limit] of Object.entries(LIMITS[trigger])) {
      const used = counted[meter] + monitor[meter] / 5;
      // On a busy machine, a batch that has waited a second goes out before it is full.
      expect(used, `${trigger} ${meter}`).toBeLessThanOrEqual(modelled[meter] * (meter === "bulks" ? 1.2 : 1) + 0.001);
      expect(used, `${trigger} ${meter}`).toBeGreaterThan(modelled[meter] * 0.7);
      expect(modelled[meter] / INTERFACES, `${trigger} ${meter}`).toBeLessThanOrEqual(limit);
    }
  }

  const fleet = new Fleet(container, INTERFACES, hourMs);
  // One more makes the container too large to be listed whole.
  await append(container, fleet.names[0].replace(/y=\d+/, "y=2020"), "\n");
  await fleet.grow(1);
  await count(sweep);
  await count(sweep);
  const monitor = await count(() => host.fireTimer("monitor"));

  await fleet.grow(300);
  const swept = await count(sweep);

  // A quarter of the blobs grows in each window, and the sweep runs too.
  async function minuteOfEvents() {
    for (let quarter = 0; quarter < 4; quarter++) {
      const from = quarter * 250;
      setSecond(quarter * 15);
      await fleet.grow(300, from, from + 250);
      for (const name of fleet.names.slice(from, from + 250))
        await host.fireBlob(blobFunctionName(containerName), containerName, name);
      if (quarter === 2) await sweep();
      await host.drain();
    }
  }
  const byEvents = await count(minuteOfEvents, INTERFACES);
  check("sweep", swept, monitor);
  check("eventGrid", byEvents, monitor);
});
