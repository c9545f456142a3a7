import { randomUUID } from "node:crypto";
import { addTally, emptyTally } from "../../core/pipeline/tally.ts";
import { LogflumeError } from "../../support/errors.ts";
import { type App, type Feed, revisionOf, watchOf } from "./app.ts";
import { countTally, moveCursors } from "./commit.ts";
import type { Job, Round, SliceOutcome, SliceReport } from "./messages.ts";

/** Set when an input without a schedule has had its one run. */
export const FINISHED_NOTE = "engine/finished";

const PLAN_TRIES = 5;

async function markFinished({ input, cursors }: Feed): Promise<void> {
  const { trigger } = input.instance;
  if (trigger.kind === "schedule" && !trigger.schedule) await cursors.notes.put(FINISHED_NOTE, true, undefined);
}

export function stagesOf(app: App, { pipeline }: Feed): Round["stages"] {
  const count = pipeline.filters.boundaries.length - 1;
  return app.stages === "checkpointed" ? { count, revision: revisionOf(pipeline) } : undefined;
}

/** Compares a unit with its cursor. Undefined if nothing is new. */
export async function planRound(app: App, feed: Feed, { unit, hasTrial }: Job): Promise<Round | undefined> {
  const { pipeline, input, cursors } = feed;
  await pipeline.started(input.instance);
  for (let tries = 0; tries < PLAN_TRIES; tries++) {
    const stored = await cursors.units.get(unit);
    const { slices, cursor, bytesBehind } = await input.instance.plan(unit, stored?.value, cursors);
    let etag = stored?.etag;
    if (cursor === null) {
      if (etag !== undefined) await cursors.units.delete(unit, etag);
      etag = undefined;
    } else if (cursor !== undefined) {
      etag = await cursors.units.put(unit, cursor, etag);
      if (etag === undefined) continue;
    }
    // Slices after one that fails would be delivered, and not committed.
    if (slices.length > 0)
      return {
        id: randomUUID(),
        etag,
        slices: hasTrial ? slices.slice(0, 1) : slices,
        bytesBehind,
        stages: stagesOf(app, feed),
      };
    await markFinished(feed);
    return undefined;
  }
  throw new LogflumeError("state", "other workers keep changing the stored cursor, so this one has given up");
}

/** Moves the cursor past what was delivered, and plans the next round. */
export async function commitRound(
  app: App,
  feed: Feed,
  job: Job,
  round: Round,
  outcomes: readonly SliceOutcome[],
): Promise<Round | undefined> {
  const { unit } = job;
  const reports = outcomes.map((outcome) => ("report" in outcome ? outcome.report : undefined));
  const goOn = reports.every(Boolean) && !app.host.signal.aborted;
  if (round.stages) await app.documents.deleteUnder(`staged/${round.id}/`);
  const planAgain = async (): Promise<Round | undefined> => (goOn ? planRound(app, feed, job) : undefined);
  const stored = await feed.cursors.units.get(unit);
  // Another worker, or an earlier try of this commit, has moved the cursor: this round no longer counts.
  if (stored?.etag !== round.etag) return planAgain();

  await feed.pipeline.started(feed.input.instance);
  const ended = round.slices.map((slice, index) => ({ slice, result: reports[index]?.result }));
  const { cursor, covered, more } = await feed.input.instance.settle(unit, stored?.value, ended);
  if (cursor !== undefined) {
    const counted = reports.filter((report, index): report is SliceReport => Boolean(report && covered[index]));
    const byFilter = Map.groupBy(
      counted.flatMap(({ partials }) => partials),
      ([filter]) => filter,
    );
    const markers = [...byFilter].map(([filter, partials]) => ({ filter, blobs: partials.map(([, blob]) => blob) }));
    const moved = await moveCursors(feed, [{ unit, cursor, etag: round.etag }], async () => markers);
    if (moved.length === 0) return planAgain();
    await countTally(app, feed, counted.map(({ tally }) => tally).reduce(addTally, emptyTally()));
  }
  // Format 1 put nothing on the waiting list, and a group must not take the blob between two of its rounds.
  if (more && job.format === 1 && watchOf(feed))
    await feed.cursors.waiting.add([{ unit, lane: "backlog", alone: "started" }]);
  if (more) return planAgain();
  if (goOn) await markFinished(feed);
  return undefined;
}
