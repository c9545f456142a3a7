import { expect, test } from "vitest";
import { later, startDurableHost, stopClock } from "../helpers/durable-host.ts";
import { scratch } from "../helpers/pipeline.ts";
import { allDocuments, refresh, request, searchUrl, uniqueIndex } from "../helpers/search.ts";
import { azurite, uniqueName } from "../helpers/storage.ts";

async function deploy(schedule, stages = "fused", filter = "") {
  stopClock();
  const [from, to] = [uniqueIndex("from"), uniqueIndex("to")];
  await request("PUT", `/${from}`, { mappings: { properties: { n: { type: "long" } } } });
  const pipeline = `
    input { elasticsearch {
      hosts => ["\${ELASTICSEARCH_URL}"] index => "${from}" ${schedule} slices => 2
      tracking_field => "[n]" tracking_field_seed => "0"
      query => '{"query":{"range":{"n":{"gt":":last_value"}}},"sort":[{"n":"asc"}]}'
    } }
    filter { ${filter} }
    output { elasticsearch { hosts => ["\${ELASTICSEARCH_URL}"] index => "${to}" } }`;
  const host = await startDurableHost({
    AzureWebJobsStorage: azurite(),
    ELASTICSEARCH_URL: searchUrl(),
    LOGFLUME_STAGES: stages,
    LOGFLUME_PIPELINES: scratch({ [`${uniqueName("tail")}/1-all.conf`]: pipeline }),
  });
  const timer = host.names.find((name) => name.startsWith("schedule_"));
  const write = async (...numbers) => {
    for (const n of numbers) await request("POST", `/${from}/_doc`, { n });
    await refresh(from);
  };
  const tickAt = (time) => {
    stopClock(Date.parse(time));
    return host.fireTimer(timer);
  };
  const copied = async () => (await allDocuments(to)).map(({ _source }) => _source);
  return {
    host,
    timer,
    write,
    tickAt,
    copied,
    numbers: async () => (await copied()).map(({ n }) => n).sort((a, b) => a - b),
  };
}

test.each(["fused", "checkpointed"])(
  "a zoned cron line runs on a UTC timer, %s, and never queues up",
  async (stages) => {
    const { host, timer, write, tickAt, numbers } = await deploy(
      'schedule => "0 6 * * * America/Chicago"',
      stages,
      'mutate { add_tag => "seen" }',
    );
    expect(host.triggerOf(timer).schedule).toBe("0 * * * * *");
    expect(host.names).not.toContain("sweep");
    await write(1, 2, 3);
    for (const early of ["2026-07-01T06:00:00Z", "2026-07-01T10:59:00Z"]) await tickAt(early);
    expect(await host.drain()).toEqual([]);

    // Three days fall due while the first run has not even begun.
    for (const day of ["01", "02", "03"]) await tickAt(`2026-07-${day}T11:00:00Z`);
    host.fault = (name) => (/^(run|deliver)Task$/.test(name) ? "after" : undefined);
    await host.drain();
    expect(host.activityCalls).toContain("failTask");
    expect(await numbers()).toEqual([1, 2, 3]);

    host.fault = () => undefined;
    await write(4);
    await tickAt("2026-07-04T11:00:00Z");
    expect(await host.drain()).toEqual(["drainLane Completed"]);
    await tickAt("2026-07-04T11:01:00Z");
    expect(await host.drain()).toEqual([]);
    expect(await numbers()).toEqual([1, 2, 3, 4]);
  },
);

test("without a schedule there is one run, which is tried until it succeeds", async () => {
  const { host, timer, write, numbers } = await deploy("");
  await write(1, 2);
  host.fault = (name) => (name === "runTask" ? "before" : undefined);
  for (let tries = 0; tries < 3; tries++, later(60_000)) {
    await host.fireTimer(timer);
    await host.drain();
  }
  expect([host.activityCalls.filter((name) => name === "runTask").length, await numbers()]).toEqual([3, []]);
  host.fault = () => undefined;
  await host.fireTimer(timer);
  expect(await host.drain()).toEqual(["drainLane Completed"]);
  await host.fireTimer(timer);
  expect(await host.drain()).toEqual([]);
  expect(await numbers()).toEqual([1, 2]);
});

test("a scheduled run that fails is tried again at the next tick, not at its next time", async () => {
  const { host, write, tickAt, numbers } = await deploy('schedule => "0 6 * * * UTC"');
  await write(1, 2);
  await tickAt("2026-07-01T05:59:00Z");
  await tickAt("2026-07-01T06:00:00Z");
  host.fault = (name) => (name === "runTask" ? "before" : undefined);
  await host.drain();
  expect(await numbers()).toEqual([]);
  host.fault = () => undefined;
  await tickAt("2026-07-01T06:01:00Z");
  await host.drain();
  expect(await numbers()).toEqual([1, 2]);
});

test("the flush timer merges the slices' metrics, and a task whose reply is lost counts once", async () => {
  const { host, timer, write, copied } = await deploy(
    "",
    "fused",
    'metrics { meter => "seen" add_tag => "metric" flush_interval => 30 } if "metric" not in [tags] { drop {} }',
  );
  await write(1, 2, 3, 4, 5);
  host.fault = (name) => (name === "runTask" ? "after" : undefined);
  for (let tries = 0; tries < 2; tries++, later(60_000)) {
    await host.fireTimer(timer);
    await host.drain();
  }
  expect(host.triggerOf("flush").schedule).toBe("*/30 * * * * *");
  await host.fireTimer("flush");
  expect(await copied()).toMatchObject([{ seen: { count: 5 } }]);
});

test("an app with a bad pipeline does not load, and says where", async () => {
  const pipelines = scratch({ "a.conf": "input { stdin {} }", "b.conf": "input { }\nfilter { mutat {} }" });
  await expect(startDurableHost({ LOGFLUME_PIPELINES: pipelines })).rejects.toThrow(
    /a\.conf:1:9: .*only on the command line.*b\.conf:2:10: .*"mutate"/s,
  );
});
