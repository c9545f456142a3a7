import { randomUUID } from "node:crypto";
import type { TransactionAction } from "@azure/data-tables";
import type { Json } from "../../core/event/value.ts";
import { aggregatorsOf } from "../../core/pipeline/flush.ts";
import type { Tally } from "../../core/pipeline/tally.ts";
import { messageOf } from "../../support/errors.ts";
import { applyChanges } from "../state/transactions.ts";
import type { App, Feed } from "./app.ts";
import { describeFeed } from "./report.ts";

/** Names the blobs of one filter's partial sums. Each holds one, or with `holdsLists`, a list of them. */
export type PartialMarker = { filter: string; blobs: string[]; holdsLists?: boolean };

/** A unit's new cursor, and the ETag of the one that it was planned from. */
export interface Move {
  readonly unit: string;
  readonly cursor: Json;
  readonly etag: string | undefined;
}

/**
 * Stores cursors, and in the same transaction the markers of the sums that they cover, so that each counts once.
 * Returns the moves that no other worker had overtaken.
 */
export async function moveCursors<T extends Move>(
  { pipeline, cursors }: Feed,
  moves: readonly T[],
  markersOf: (moves: readonly T[]) => Promise<PartialMarker[]>,
): Promise<T[]> {
  const changes = await Promise.all(
    moves.map(async (move) => ({ move, actions: await cursors.units.writes(move.unit, move.cursor, move.etag) })),
  );
  const markerRow = async (marker: PartialMarker): Promise<TransactionAction> => [
    "create",
    await cursors.partials.row(`${randomUUID()}/${marker.filter}`, marker),
  ];
  const applied = await applyChanges((await cursors.partition()).table, changes, {
    most: pipeline.reach.flatMap(aggregatorsOf).length,
    of: async (some) => Promise.all((await markersOf(some.map(({ move }) => move))).map(markerRow)),
  });
  return applied.map(({ move }) => move);
}

export async function countTally(app: App, feed: Feed, tally: Tally): Promise<void> {
  await feed.counters.add(tally).catch((error: unknown) => {
    app.host.log.warn("the status figures could not be stored", { ...describeFeed(feed), error: messageOf(error) });
  });
}
