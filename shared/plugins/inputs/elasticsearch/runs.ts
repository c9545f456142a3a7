import { isDeepStrictEqual } from "node:util";
import type { Fields } from "../../../core/event/value.ts";
import type { Plan, Settlement } from "../../../core/pipeline/input.ts";
import type { Logger } from "../../../support/log.ts";
import { type SortClause, slowestKey } from "./order.ts";
import { selection } from "./query.ts";
import type { Searcher } from "./searcher.ts";
import type { Cursor, Mark, Place, Result, Run, Slice } from "./state.ts";
import type { Tracker } from "./tracker.ts";

export interface RunRules {
  readonly searcher: Searcher;
  readonly tracker: Tracker | undefined;
  readonly revision: string;
  readonly slices: number;
  readonly usesPit: boolean;
  /** Whether the query has a `slice` of its own, whose members differ in each point in time. */
  readonly slicesItself: boolean;
  readonly clauses: readonly SortClause[];
  readonly log: Logger;
  bodyFor(mark: Mark | undefined, startedMs: number): Fields;
}

const sameDocuments = (a: Mark, b: Mark | undefined): boolean =>
  a.key === b?.key && (a.seen ? isDeepStrictEqual(a.seen, b?.seen) : a.ties !== undefined && a.ties === b?.ties);

/** Asks the index itself, so that an idle run opens no point in time. */
async function hasNews({ searcher, tracker }: RunRules, body: Fields, mark: Mark | undefined): Promise<boolean> {
  if (!tracker)
    return Boolean((await searcher.search({ ...selection(body), size: 0, track_total_hits: 1 })).hits.total?.value);
  const top = await tracker.top(body);
  return top !== undefined && !(top.alone && sameDocuments(top.mark, mark));
}

/** Undefined if there is nothing to read. */
async function startRun(rules: RunRules, mark: Mark | undefined): Promise<Run | undefined> {
  const { searcher, tracker, revision, slices } = rules;
  const run: Run = { revision, startedMs: Date.now(), places: Array.from({ length: slices }, () => ({})) };
  if (!rules.usesPit) return run;
  const body = rules.bodyFor(mark, run.startedMs);
  if (!(await hasNews(rules, body, mark))) return undefined;
  const pit = await searcher.openPit();
  try {
    // Taken from the point in time, so that it lists no document that the run will not see.
    const goal = (await tracker?.top(body, pit))?.mark;
    const sameTies = mark?.ties !== undefined && mark.ties === (await tracker?.countAt(body, mark.value, pit));
    return { ...run, pit, goal, sameTies };
  } catch (error) {
    await searcher.closePit(pit);
    throw error;
  }
}

async function release({ searcher }: RunRules, { pit, places }: Run): Promise<void> {
  if (pit) await searcher.closePit(pit);
  for (const { scroll } of places) if (scroll) await searcher.closeScroll(scroll);
}

/** Gives up the point in time. The next one deals documents to the slices anew, so all go on from the slowest. */
async function withoutPit(rules: RunRules, run: Run): Promise<Run> {
  await release(rules, run);
  const keys = run.places.filter(({ done }) => !done).map(({ after }) => after);
  const after = rules.slicesItself ? undefined : slowestKey(keys, rules.clauses);
  rules.log.warn(
    `the point in time is gone, so the run goes on in a new one from ${after ? "its slowest slice" : "its start"}`,
  );
  return { ...run, pit: undefined, places: run.places.map((): Place => ({ after })) };
}

/** The run as it can go on after a kill or a failure. */
async function recovered(rules: RunRules, run: Run): Promise<Run> {
  // A node that has left makes a point in time fail for good, with other errors than expiry.
  const works =
    !run.pit || (await rules.searcher.search({ size: 0, track_total_hits: false }, run.pit).catch(() => false));
  return { ...(works ? run : await withoutPit(rules, run)), late: true };
}

/** Undefined if what the run was reading has been deleted. */
async function resumeRun(rules: RunRules, stored: Run, mark: Mark | undefined): Promise<Run | undefined> {
  const run = { ...(stored.flowing ? stored : await recovered(rules, stored)), flowing: undefined };
  if (!rules.usesPit || run.pit) return run;
  if (await hasNews(rules, rules.bodyFor(mark, run.startedMs), undefined))
    return { ...run, pit: await rules.searcher.openPit() };
  return undefined;
}

export async function plan(rules: RunRules, cursor: Cursor = {}): Promise<Plan<Cursor, Slice>> {
  const mark = cursor.mark ?? rules.tracker?.seed();
  if (mark && !cursor.mark) rules.log.info("tracking starts", { lastValue: String(JSON.parse(mark.value)) });
  const unfinished = cursor.run?.revision === rules.revision ? cursor.run : undefined;
  if (cursor.run && !unfinished) await release(rules, cursor.run);
  const run = (unfinished && (await resumeRun(rules, unfinished, mark))) ?? (await startRun(rules, mark));
  if (!run) return { slices: [], cursor: cursor.run || mark !== cursor.mark ? { mark } : undefined };
  const { revision, startedMs, pit, sameTies, goal, losses } = run;
  const toGoal = { goalKey: goal?.key, goalSeen: run.late || losses ? goal?.seen : undefined };
  const common = { revision, startedMs, pit, sameTies, losses, mark, ...toGoal, fresh: pit !== unfinished?.pit };
  const slices = run.places.flatMap((place, number): Slice[] => (place.done ? [] : [{ ...common, number, place }]));
  return { slices, cursor: { mark, run } };
}

export async function settle(
  rules: RunRules,
  { mark, run: before }: Cursor = {},
  outcomes: readonly { slice: Slice; result: Result | undefined }[],
): Promise<Settlement<Cursor>> {
  const covered = outcomes.map(({ result }) => result !== undefined);
  if (!before) return { cursor: undefined, covered, more: false };
  const places = [...before.places];
  for (const { slice, result } of outcomes) if (result) places[slice.number] = result.place;
  const flowing = covered.every(Boolean);
  const lost = outcomes.some(({ result }) => result?.lost);
  const run = { ...before, places, flowing, losses: (flowing && (before.losses ?? 0) + Number(lost)) || undefined };
  if (places.every(({ done }) => done)) {
    await release(rules, run);
    // The run that was due when this one was resumed is still owed.
    return { cursor: { mark: run.goal ?? mark }, covered, more: Boolean(run.late && rules.tracker) };
  }
  return { cursor: { mark, run: lost && rules.usesPit ? await withoutPit(rules, run) : run }, covered, more: true };
}
