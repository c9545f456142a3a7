import type { TransactionAction } from "@azure/data-tables";
import { statusOf } from "../../support/errors.ts";
import type { Partition } from "./partition.ts";
import { isMissingStore, LOST_RACE } from "./rows.ts";

/** Writes that stand or fall together. */
export interface Change {
  readonly actions: readonly TransactionAction[];
}

/** Rows that must be written if and only if these changes are. There are at most `most` of them. */
export interface Companions<T> {
  readonly most: number;
  of(changes: readonly T[]): Promise<TransactionAction[]>;
}

export interface ChangeOptions<T> {
  readonly companions?: Companions<T>;
  /** For hints: when another worker is plainly writing the same rows, the rest are left to it. */
  readonly yieldsToRival?: boolean;
}

const MOST_ACTIONS = 100;
/** The service takes 4 MiB, with the headers of each action. */
const MOST_CHARACTERS = 2 ** 21;
/** After this many single losers, another worker is probably on the same rows, and halving finds them sooner. */
const SINGLE_LOSSES = 4;

function* pack<T extends Change>(changes: readonly T[], room: number): Generator<T[]> {
  let [packed, actions, characters]: [T[], number, number] = [[], 0, 0];
  for (const change of changes) {
    const size = JSON.stringify(change.actions).length;
    if (packed.length > 0 && (actions + change.actions.length > room || characters + size > MOST_CHARACTERS)) {
      yield packed;
      [packed, actions, characters] = [[], 0, 0];
    }
    packed.push(change);
    actions += change.actions.length;
    characters += size;
  }
  if (packed.length > 0) yield packed;
}

/** The service's message starts with the number of the action that failed. */
function loserOf<T extends Change>(changes: readonly T[], error: unknown): T | undefined {
  const index = Number.parseInt((error as Error).message, 10);
  return changes.flatMap((change) => change.actions.map(() => change))[index];
}

/** Applies changes of one partition in few transactions. Returns those that another writer did not get to first. */
export async function applyChanges<T extends Change>(
  partition: Partition,
  all: readonly T[],
  { companions, yieldsToRival }: ChangeOptions<T> = {},
): Promise<T[]> {
  async function submit(changes: readonly T[], losses: number): Promise<readonly T[]> {
    try {
      const others = (await companions?.of(changes)) ?? [];
      await partition.submit([...changes.flatMap(({ actions }) => actions), ...others]);
      return changes;
    } catch (error) {
      if (isMissingStore(error) || !LOST_RACE.includes(statusOf(error) ?? 0)) throw error;
      if (changes.length === 1 || (yieldsToRival && losses === SINGLE_LOSSES)) return [];
      const loser = losses < SINGLE_LOSSES && loserOf(changes, error);
      const half = changes.length >> 1;
      const parts = loser
        ? [changes.filter((change) => change !== loser)]
        : [changes.slice(0, half), changes.slice(half)];
      return (await Promise.all(parts.map((part) => submit(part, losses + 1)))).flat();
    }
  }
  const applied: T[] = [];
  for (const changes of pack(all, MOST_ACTIONS - (companions?.most ?? 0))) applied.push(...(await submit(changes, 0)));
  return applied;
}

/** Deletes those of the rows that are still there. The SDK cannot guard a deletion in a transaction. */
export async function deleteRows(partition: Partition, rowKeys: readonly string[]): Promise<void> {
  const changes = rowKeys.map((rowKey): Change => ({ actions: [["delete", { partitionKey: partition.key, rowKey }]] }));
  await applyChanges(partition, changes);
}
