import { randomUUID } from "node:crypto";
import type { TransactionAction } from "@azure/data-tables";
import type { Json } from "../../core/event/value.ts";
import { aggregatorsOf } from "../../core/pipeline/flush.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import type { Share } from "../../core/pipeline/shares.ts";
import { digest } from "../../support/digest.ts";
import type { App, Feed } from "../app.ts";
import { applyChanges } from "../state/transactions.ts";

/** Names the blobs of one filter's partial sums. Each holds a list of them, or without `holdsLists`, one. */
export type PartialMarker = { filter: string; blobs: string[]; holdsLists?: boolean };

/** A unit's new cursor, the ETag of the one that it was planned from, and the shares that it covers. */
export interface Move {
  readonly unit: string;
  readonly cursor: Json;
  readonly etag: string | undefined;
  readonly shares: readonly Share[];
  readonly bytes: number;
}

export const partialsFolder = ({ name }: Pipeline): string => `partials/${digest(name)}/`;

/** Stores one blob for each filter, with the sums of exactly these moves. Gives the rows that name those blobs. */
function storeSums(app: App, { pipeline, cursors }: Feed, moves: readonly Move[]): Promise<TransactionAction[]> {
  const sums = moves.flatMap(({ shares }) => shares).flatMap(({ partials }) => [...partials]);
  return Promise.all(
    [...Map.groupBy(sums, ([filter]) => filter)].map(async ([filter, own]): Promise<TransactionAction> => {
      const blob = partialsFolder(pipeline) + randomUUID();
      await app.documents.write(
        blob,
        own.map(([, sum]) => sum),
      );
      const marker: PartialMarker = { filter, blobs: [blob], holdsLists: true };
      return ["create", await cursors.partials.row(`${randomUUID()}/${filter}`, marker)];
    }),
  );
}

/**
 * Stores cursors, and in the same transaction the markers of the sums that they cover, so that each counts once.
 * Returns the moves that no other worker had overtaken.
 */
export async function moveCursors(app: App, feed: Feed, moves: readonly Move[]): Promise<Move[]> {
  const { pipeline, cursors } = feed;
  const changes = await Promise.all(
    moves.map(async (move) => ({ move, actions: await cursors.units.writes(move.unit, move.cursor, move.etag) })),
  );
  const applied = await applyChanges(await cursors.partition(), changes, {
    companions: {
      most: pipeline.reach.flatMap(aggregatorsOf).length,
      of: (some) =>
        storeSums(
          app,
          feed,
          some.map(({ move }) => move),
        ),
    },
  });
  return applied.map(({ move }) => move);
}
