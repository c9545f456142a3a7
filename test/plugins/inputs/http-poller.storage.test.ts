import { expect, test, vi } from "vitest";
import { createActivities } from "../../../shared/runtime/activities.ts";
import { jobOf } from "../../../shared/runtime/app.ts";
import { statefulPipeline } from "../../helpers/storage.ts";
import { serve } from "./http-server.ts";

async function setUp(settings = "", options = {}) {
  const site = { body: '{"n":1}\n{"n":1}\n' };
  const { url } = await serve((_request, response) => response.end(site.body));
  const config = `input { http_poller { urls => { a => "${url}" b => "${url}" } codec => json_lines ${settings} } } output { collect {} }`;
  const test = await statefulPipeline(config, options);
  return { ...test, site, takeIds: () => test.collected.splice(0).map(({ id }) => id) };
}

test.each(["fused", "checkpointed"])(
  "equal records of each URL and each run have their own identities (%s)",
  async (stages) => {
    const { once, takeIds, app } = await setUp("", { env: { LOGFLUME_STAGES: stages } });
    expect([await once(), await once()]).toEqual([true, true]);
    expect(new Set(takeIds()).size).toBe(8);
    const [{ input, cursors }] = app.feeds;
    expect(await input.instance.progress(cursors)).toEqual({ cursor: "polls delivered: 4" });
  },
);

test("a poll that was not delivered keeps the identities of unchanged records", async () => {
  const { app, takeIds, site } = await setUp();
  const [activities, job] = [createActivities(app), jobOf(app.feeds[0], "")];
  const run = async (slice) => ({ report: await activities.runSlice({ job, slice, name: "slice" }), ids: takeIds() });
  const { round } = await activities.planRound(job);
  const [a, b] = [await run(round.slices[0]), await run(round.slices[1])];
  await activities.commitRound({ job, round, outcomes: [{ report: a.report }, { error: "an outage" }] });

  site.body = '{"n":1}\n{"n":2}\n';
  const { slices } = (await activities.planRound(job)).round;
  expect((await run(slices[0])).ids.map((id) => a.ids.includes(id))).toEqual([false, false]);
  expect((await run(slices[1])).ids.map((id) => b.ids.includes(id))).toEqual([true, false]);
});

test("`every` polls until it is stopped", async () => {
  const { runUntilStopped, collected, stop } = await setUp('schedule => { every => "0.1s" }');
  const running = runUntilStopped();
  await vi.waitFor(() => expect(collected.length).toBeGreaterThanOrEqual(12), { timeout: 20_000 });
  stop();
  expect(await running).toBe(true);
});

test.each(['at => "2020-01-01 00:00:00"', 'in => "0.05s"'])("%s polls once, restart or not", async (schedule) => {
  const { runUntilStopped, collected } = await setUp(`schedule => { ${schedule} }`);
  await runUntilStopped();
  await runUntilStopped();
  expect(collected).toHaveLength(4);
});
