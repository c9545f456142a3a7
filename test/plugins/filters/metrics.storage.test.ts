import { describe, expect, test, vi } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { aggregatorsOf } from "../../../shared/core/pipeline/flush.ts";
import { defineInput } from "../../../shared/core/pipeline/plugin.ts";
import { newRun } from "../../../shared/core/pipeline/run-filters.ts";
import { flushStored } from "../../../shared/runtime/work/stored-sums.ts";
import { later } from "../../helpers/durable-host.ts";
import { statefulPipeline } from "../../helpers/storage.ts";
import { activitiesOf, HOLD_MS, stallableOutput } from "../../helpers/tasks.ts";

/** Reads `pages`, a slice for each list of numbers. The cursor is the number of pages delivered. */
const pagesInput = (pages, brokenPages) =>
  defineInput({
    name: "pages",
    description: "",
    settings: {},
    examples: [],
    create: () => ({
      kind: "sliced",
      source: "pages",
      trigger: { kind: "schedule", schedule: undefined, catchUp: false },
      plan: async (_unit, cursor = 0) => ({ slices: [...pages.keys()].slice(cursor) }),
      async *read(_unit, page) {
        if (brokenPages.has(page)) throw new Error("an outage");
        const origin = { key: `page${page}`, source: "pages", position: "" };
        const reread = () => pages[page].map((ms, ordinal) => Event.from({ ms }, origin, ordinal));
        yield { events: reread(), rejects: [], reread };
        return { result: true, bytesRead: 0 };
      },
      settle(_unit, cursor = 0, outcomes) {
        const covered = outcomes.map((_, index) => outcomes.slice(0, index + 1).every(({ result }) => result));
        return { cursor: cursor + covered.filter(Boolean).length, covered, more: false };
      },
      progress: async () => ({ cursor: "" }),
    }),
  });

const CONFIG = `input { pages {} }
  filter {
    mutate { add_tag => "before" }
    metrics { timer => { took => "%{ms}" } flush_interval => 3600 add_tag => "metric" }
    if "metric" in [tags] { mutate { add_field => { summary => "%{[took][count]} up to %{[took][max]}" } } }
  }
  output { collect {} }`;

async function setUp(stages, options = {}) {
  const pages = [[1, 2], [3], [4, 5, 9]];
  const brokenPages = new Set();
  const env = { LOGFLUME_STAGES: stages };
  const test = await statefulPipeline(CONFIG, { plugins: [pagesInput(pages, brokenPages)], env, ...options });
  const figures = () => test.collected.filter(({ fields }) => fields.took);
  const flush = () => {
    const delivery = test.app.delivery(test.pipeline, { id: "flush" }, newRun());
    return flushStored(test.app, delivery, aggregatorsOf(test.pipeline)[0]);
  };
  const summaries = () => figures().map(({ fields }) => fields.summary);
  return { ...test, ...activitiesOf(test.app), pages, brokenPages, figures, flush, summaries };
}

describe.each(["fused", "checkpointed"])("%s", (stages) => {
  test("slices merge, the figures pass the later filters only, and totals survive a restart", async () => {
    const { once, figures, summaries, pages } = await setUp(stages);
    expect(await once()).toBe(true);
    expect(figures()[0].fields).toMatchObject({ tags: ["metric"], took: { mean: { value: 4 } } });
    pages.push([20]);
    await once();
    expect(summaries()).toEqual(["6 up to 9.0", "7 up to 20.0"]);
    expect(figures()[0].id).not.toBe(figures()[1].id);
  });
});

test("a task that runs twice at once, a rival and a late repeat count once", async () => {
  const { beforeWrite, stall } = stallableOutput();
  const { take, runTask, flush, summaries } = await setUp("fused", { beforeWrite });
  const task = await take();
  const stalled = [await stall(() => runTask(task)), await stall(() => runTask(task))];
  later(HOLD_MS + 1);
  const rival = await take();
  stalled.push(await stall(() => runTask(rival)));
  await Promise.all(stalled.map((resume) => resume()));
  await flush();
  await runTask(task);
  await flush();
  expect(summaries()).toEqual(["6 up to 9.0", "6 up to 9.0"]);
});

test("slices behind a failed one count only when they are read again", async () => {
  const { take, runTask, brokenPages, flush, summaries } = await setUp("fused");
  brokenPages.add(1);
  await runTask(await take());
  await flush();
  brokenPages.clear();
  later(60_000);
  await runTask(await take());
  await flush();
  expect(summaries()).toEqual(["2 up to 2.0", "6 up to 9.0"]);
});

test("a flush that fails, before or after storing its totals, loses and repeats nothing", async () => {
  const beforeWrite = vi.fn();
  const { app, take, runTask, flush, summaries } = await setUp("fused", { beforeWrite });
  await runTask(await take());
  beforeWrite.mockRejectedValueOnce(new Error("an outage"));
  await expect(flush()).rejects.toThrow("an outage");
  vi.spyOn(app.feeds[0].cursors.partials, "delete").mockRejectedValueOnce(new Error("a crash"));
  await expect(flush()).rejects.toThrow("a crash");
  await flush();
  expect(summaries()).toEqual(["6 up to 9.0", "6 up to 9.0"]);
});
