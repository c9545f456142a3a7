import { expect, test, vi } from "vitest";
import { later } from "../../helpers/durable-host.ts";
import { statefulPipeline } from "../../helpers/storage.ts";
import { activitiesOf } from "../../helpers/tasks.ts";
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

test("only the poll that was not delivered is made again, and its unchanged records keep their identities", async () => {
  const sent = [];
  let isHeld = true;
  const urlOf = ({ metadata }) => metadata.poll.name;
  const beforeWrite = (events) => {
    sent.push(...events);
    const held = events.filter((event) => isHeld && urlOf(event) === "b");
    return held.map((event) => ({ event, reason: "an outage", isTemporary: true }));
  };
  const { app, site } = await setUp('metadata_target => "[@metadata][poll]"', { beforeWrite });
  const { take, runTask } = activitiesOf(app);
  await runTask(await take());
  const firstIds = sent.splice(0).map(({ id }) => id);

  isHeld = false;
  site.body = '{"n":1}\n{"n":2}\n';
  later(60_000);
  await runTask(await take());
  const repeatsOf = (url) => sent.filter((event) => urlOf(event) === url).map(({ id }) => firstIds.includes(id));
  expect(repeatsOf("a")).toEqual([]);
  expect(repeatsOf("b")).toEqual([true, false]);
});

test("while one URL's events are held, each run polls the others once, and ends", async () => {
  const beforeWrite = (events) =>
    events
      .filter(({ origin }) => origin.source === "b")
      .map((event) => ({ event, reason: "blocked", isTemporary: true }));
  const { once, takeIds } = await setUp("", { beforeWrite });
  expect([await once(), await once()]).toEqual([false, false]);
  const ids = takeIds();
  expect([ids.length, new Set(ids).size]).toEqual([4, 4]);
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
