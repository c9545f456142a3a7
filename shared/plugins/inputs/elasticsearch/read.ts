import { parseJson, stringifyJson } from "../../../core/event/json.ts";
import type { Fields, Value } from "../../../core/event/value.ts";
import type { Batch } from "../../../core/pipeline/batch.ts";
import type { SliceEnd } from "../../../core/pipeline/input.ts";
import { digest } from "../../../support/digest.ts";
import { LogflumeError } from "../../../support/errors.ts";
import type { Logger } from "../../../support/log.ts";
import { type EventMaker, scoped } from "./events.ts";
import { compareValues, type SortClause, toSort } from "./order.ts";
import type { Hit, Page } from "./response.ts";
import { isLostContext, ROUND_SECONDS, type Searcher } from "./searcher.ts";
import type { Result, Slice } from "./state.ts";
import { keyOf, shortIdentity } from "./tracker.ts";

export interface Reading {
  readonly searcher: Searcher;
  readonly events: EventMaker;
  readonly index: string;
  readonly size: number;
  clauses(): Promise<readonly SortClause[]>;
  readonly signal: AbortSignal;
  readonly log: Logger;
}

export type Reader = (reading: Reading, body: Fields, slice: Slice) => AsyncGenerator<Batch, SliceEnd<Result>, void>;

/** Bounds what a kill repeats. */
const PAGES_PER_ROUND = 50;

/** A lost search may start again from the beginning, so a run that keeps losing it would never end. */
const MOST_LOSSES = 5;

function checkLosses({ losses = 0 }: Slice): void {
  if (losses + 1 >= MOST_LOSSES)
    throw new LogflumeError(
      "unavailable",
      `the server has forgotten the search ${MOST_LOSSES} times in one run. Raise scroll.`,
    );
}

/** Counts what a slice has read, and says when it should report. */
class Allowance {
  bytesRead = 0;
  pages = 0;
  readonly #endMs = Date.now() + ROUND_SECONDS * 1000;

  /** The page, or undefined if the server has forgotten the search. */
  async take(request: Promise<Page>): Promise<Page | undefined> {
    try {
      const page = await request;
      this.pages++;
      this.bytesRead += Buffer.byteLength(page.text);
      return page;
    } catch (error) {
      if (isLostContext(error)) return undefined;
      throw error;
    }
  }

  isSpent(signal: AbortSignal): boolean {
    return signal.aborted || this.pages >= PAGES_PER_ROUND || Date.now() > this.#endMs;
  }
}

/** Whether an earlier run has delivered the hit. Those that share the last value are found again on purpose. */
function deliveredBefore({ mark, sameTies }: Slice): (hit: Hit) => boolean {
  if (mark?.key === undefined) return () => false;
  const seen = new Set(mark.seen);
  return (hit) => keyOf(hit) === mark.key && (sameTies === true || seen.has(shortIdentity(hit)));
}

export const readPointInTime: Reader = async function* (
  { searcher, events, size: pageSize, clauses: findClauses, signal },
  body,
  slice,
) {
  const allowance = new Allowance();
  const clauses = await findClauses();
  const wholeKey = (hit: Hit): string => stringifyJson(hit.sort.slice(0, clauses.length));
  const isOld = deliveredBefore(slice);
  const atGoal = slice.goalSeen && new Set(slice.goalSeen);
  const goal = slice.goalKey === undefined ? undefined : parseJson(slice.goalKey);
  // A later point in time can hold more, which is the next run's.
  const isBeyond = (hit: Hit): boolean => compareValues(hit.sort[0], goal) === 1;
  const isLateTie = (hit: Hit): boolean =>
    Boolean(atGoal && keyOf(hit) === slice.goalKey && !atGoal.has(shortIdentity(hit)));
  let [size, pit, { after }] = [pageSize, slice.pit, slice.place];
  for (;;) {
    const search = { ...body, size, sort: toSort(clauses), track_total_hits: false };
    const page = await allowance.take(searcher.search(search, pit, after ? (parseJson(after) as Value[]) : undefined));
    if (!page) {
      if (slice.fresh && allowance.pages === 0)
        throw new LogflumeError("unavailable", "a new point in time expired before it was read");
      checkLosses(slice);
      return { result: { place: { after }, lost: true }, bytesRead: allowance.bytesRead };
    }
    pit = page.pit_id ?? pit;
    const { hits } = page.hits;
    const last = hits.at(-1);
    const done = !last || hits.length < size || isBeyond(last);
    // Another shard's hit with the last key may be on the next page, so that key is left to the next page whole.
    const lastKey = done ? undefined : wholeKey(last);
    const whole = hits.slice(0, hits.findLastIndex((hit) => wholeKey(hit) !== lastKey) + 1);
    if (whole.length > 0) after = wholeKey(whole.at(-1) as Hit);
    else size *= 2;
    const wanted = whole.filter((hit) => !isBeyond(hit) && !isLateTie(hit) && !isOld(hit));
    if (wanted.length > 0) yield events.ofHits(page, wanted, slice.scope);
    if (done || (whole.length > 0 && allowance.isSpent(signal)))
      return { result: { place: { after, done } }, bytesRead: allowance.bytesRead };
  }
};

/** A scroll cannot go back. If it expires, or a try that failed has moved it on, the slice starts again. */
export const readScroll: Reader = async function* ({ searcher, events, size, signal, log }, body, slice) {
  const { place } = slice;
  const allowance = new Allowance();
  let { scroll, count = 0 } = place;
  let keep = false;
  try {
    for (;;) {
      const page = await allowance.take(
        scroll
          ? searcher.continueScroll(scroll)
          : searcher.openScroll({ sort: ["_doc"], ...body, size, track_total_hits: true }),
      );
      scroll = page?._scroll_id ?? scroll;
      const hits = page?.hits.hits ?? [];
      count += hits.length;
      if (page && count >= (page.hits.total?.value ?? 0)) {
        if (hits.length > 0) yield events.ofHits(page, hits, slice.scope);
        return { result: { place: { done: true } }, bytesRead: allowance.bytesRead };
      }
      if (!page || hits.length === 0) {
        if (!place.scroll) throw new LogflumeError("unavailable", "a new scroll ended before its last hit");
        checkLosses(slice);
        log.warn("a scroll has expired or lost pages, so its slice starts again");
        return { result: { place: {}, lost: true }, bytesRead: allowance.bytesRead };
      }
      yield events.ofHits(page, hits, slice.scope);
      keep = allowance.isSpent(signal);
      if (keep) return { result: { place: { scroll, count } }, bytesRead: allowance.bytesRead };
    }
  } finally {
    if (scroll && !keep) await searcher.closeScroll(scroll);
  }
};

export const readAggregations: Reader = async function* (
  { searcher, events, index },
  body,
  { revision, startedMs, scope },
) {
  const page = await searcher.search({ ...body, size: 0 });
  const position = `the run of ${new Date(startedMs).toISOString()}`;
  yield events.ofAggregations(page, {
    key: scoped(digest("elasticsearch aggregations", revision, startedMs), scope),
    source: index,
    position,
  });
  return { result: { place: { done: true } }, bytesRead: Buffer.byteLength(page.text) };
};
