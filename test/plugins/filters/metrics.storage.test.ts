import { describe, expect, test, vi } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { aggregatorsOf } from "../../../shared/core/pipeline/flush.ts";
import { defineInput } from "../../../shared/core/pipeline/plugin.ts";
import { createActivities } from "../../../shared/runtime/activities.ts";
import { jobOf } from "../../../shared/runtime/app.ts";
import { flushStored } from "../../../shared/runtime/work/stored-sums.ts";
import { newDelivery } from "../../../shared/runtime/workflow/slices.ts";
import { statefulPipeline } from "../../helpers/storage.ts";

/** Reads `pages`, a slice for each list of numbers. The cursor is the number of pages delivered. */
const pagesInput = (pages) =>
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
  const env = { LOGFLUME_STAGES: stages };
  const test = await statefulPipeline(CONFIG, { plugins: [pagesInput(pages)], env, ...options });
  const figures = () => test.collected.filter(({ fields }) => fields.took);
  const flush = () => flushStored(test.app, newDelivery(test.app, test), aggregatorsOf(test.pipeline)[0]);
  return { ...test, pages, figures, flush, summaries: () => figures().map(({ fields }) => fields.summary) };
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

async function runRound(app) {
  const [activities, job] = [createActivities(app), jobOf(app.feeds[0], "")];
  const { round } = await activities.planRound(job);
  const run = (slice) =>
    activities.runSlice({ job, slice, name: `${round.id}/${slice}` }).then((report) => ({ report }));
  const outcomes = await Promise.all(round.slices.map(run));
  return { run, outcomes, commit: (ended = outcomes) => activities.commitRound({ job, round, outcomes: ended }) };
}

test("a slice that runs twice, a repeated commit and a rival round count once", async () => {
  const { app, flush, summaries } = await setUp("fused");
  const [round, rival] = [await runRound(app), await runRound(app)];
  round.outcomes[1] = await round.run(1);
  await Promise.all([round.commit(), rival.commit()]);
  await flush();
  await round.commit();
  await flush();
  expect(summaries()).toEqual(["6 up to 9.0", "6 up to 9.0"]);
});

test("slices behind a failed one count only when they are read again", async () => {
  const { app, flush, summaries } = await setUp("fused");
  const { commit, outcomes } = await runRound(app);
  await commit(outcomes.with(1, { error: "an outage" }));
  await flush();
  await (await runRound(app)).commit();
  await flush();
  expect(summaries()).toEqual(["2 up to 2.0", "6 up to 9.0"]);
});

test("a flush that fails, before or after storing its totals, loses and repeats nothing", async () => {
  const beforeWrite = vi.fn();
  const { app, flush, summaries } = await setUp("fused", { beforeWrite });
  await (await runRound(app)).commit();
  beforeWrite.mockRejectedValueOnce(new Error("an outage"));
  await expect(flush()).rejects.toThrow("an outage");
  vi.spyOn(app.feeds[0].cursors.partials, "delete").mockRejectedValueOnce(new Error("a crash"));
  await expect(flush()).rejects.toThrow("a crash");
  await flush();
  expect(summaries()).toEqual(["6 up to 9.0", "6 up to 9.0"]);
});
