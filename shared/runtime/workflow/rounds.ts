import { randomUUID } from "node:crypto";
import type { Json } from "../../core/event/value.ts";
import type { Stored } from "../../core/pipeline/cursor-store.ts";
import { addTally, emptyTally } from "../../core/pipeline/tally.ts";
import { messageOf } from "../../support/errors.ts";
import { type App, type Feed, revisionOf } from "./app.ts";
import type { Round, SliceOutcome, SliceReport } from "./messages.ts";
import { describeFeed } from "./report.ts";

/** Set when an input without a schedule has had its one run. */
export const FINISHED_NOTE = "engine/finished";

/** The marker of a round's partial sums for one filter. */
export type PartialMarker = { filter: string; blobs: string[] };

async function markFinished({ input, cursors }: Feed): Promise<void> {
  const { trigger } = input.instance;
  if (trigger.kind === "schedule" && !trigger.schedule) await cursors.notes.put(FINISHED_NOTE, true, undefined);
}

async function planFrom(
  app: App,
  feed: Feed,
  unit: string,
  stored: Stored<Json> | undefined,
): Promise<Round | undefined> {
  const { pipeline, input, cursors } = feed;
  await pipeline.started(input.instance);
  const { slices, cursor, bytesBehind } = await input.instance.plan(unit, stored?.value, cursors);
  let etag = stored?.etag;
  if (cursor === null) {
    if (etag !== undefined) await cursors.units.delete(unit, etag);
    etag = undefined;
  } else if (cursor !== undefined) {
    etag = await cursors.units.put(unit, cursor, etag);
    if (etag === undefined) return planRound(app, feed, unit);
  }
  if (slices.length === 0) {
    await markFinished(feed);
    return undefined;
  }
  const count = pipeline.filters.boundaries.length - 1;
  const stages = app.stages === "checkpointed" ? { count, revision: revisionOf(pipeline) } : undefined;
  return { id: randomUUID(), etag, slices, bytesBehind, stages };
}

/** Compares a unit with its cursor. Undefined if nothing is new. */
export async function planRound(app: App, feed: Feed, unit: string): Promise<Round | undefined> {
  return planFrom(app, feed, unit, await feed.cursors.units.get(unit));
}

/** Stores the cursor, and in the same transaction the markers of the sums that it covers, so that each counts once. */
async function moveCursor(
  app: App,
  feed: Feed,
  unit: string,
  round: Round,
  cursor: Json,
  covered: readonly SliceReport[],
): Promise<Stored<Json> | undefined> {
  const byFilter = Map.groupBy(
    covered.flatMap((report) => report.partials),
    ([filter]) => filter,
  );
  const markers = [...byFilter].map(([filter, partials]) => {
    const marker: PartialMarker = { filter, blobs: partials.map(([, blob]) => blob) };
    return feed.cursors.partials.row(`${round.id}/${filter}`, marker);
  });
  const etag = await feed.cursors.units.put(unit, cursor, round.etag, markers);
  if (etag === undefined) return undefined;
  await feed.counters
    .add(covered.map((report) => report.tally).reduce(addTally, emptyTally()))
    .catch((error: unknown) => {
      app.host.log.warn("the status figures could not be stored", { ...describeFeed(feed), error: messageOf(error) });
    });
  return { name: unit, value: cursor, etag };
}

/** Moves the cursor past what was delivered, and plans the next round. */
export async function commitRound(
  app: App,
  feed: Feed,
  unit: string,
  round: Round,
  outcomes: readonly SliceOutcome[],
): Promise<Round | undefined> {
  const reports = outcomes.map((outcome) => ("report" in outcome ? outcome.report : undefined));
  const goOn = reports.every(Boolean) && !app.host.signal.aborted;
  if (round.stages) await app.documents.deleteUnder(`staged/${round.id}/`);
  let stored = await feed.cursors.units.get(unit);
  // Another worker, or an earlier try of this commit, has moved the cursor: this round no longer counts.
  if (stored?.etag !== round.etag) return goOn ? planFrom(app, feed, unit, stored) : undefined;

  await feed.pipeline.started(feed.input.instance);
  const ended = round.slices.map((slice, index) => ({ slice, result: reports[index]?.result }));
  const { cursor, covered, more } = await feed.input.instance.settle(unit, stored?.value, ended);
  if (cursor !== undefined) {
    const counted = reports.filter((report, index): report is SliceReport => Boolean(report && covered[index]));
    stored = await moveCursor(app, feed, unit, round, cursor, counted);
    if (!stored) return goOn ? planRound(app, feed, unit) : undefined;
  }
  if (goOn && !more) await markFinished(feed);
  return goOn && more ? planFrom(app, feed, unit, stored) : undefined;
}
