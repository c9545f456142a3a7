import type { TransactionAction } from "@azure/data-tables";
import pLimit from "p-limit";
import { type DeadLetter, signed } from "../../core/pipeline/dead-letter.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import { digest } from "../../support/digest.ts";
import { LogflumeError, unless } from "../../support/errors.ts";
import type { StateAccount } from "./account.ts";
import { Documents } from "./documents.ts";
import { type Bundle, fromRow, keyOf, type StoredLetter, toRow } from "./letter-rows.ts";
import type { Partition } from "./partition.ts";
import type { Row } from "./rows.ts";

const ROWS_PER_TRANSACTION = 100;
const PARALLEL_REQUESTS = 8;
const MOST_TRIES = 5;

/** What a replay leaves of a row. */
export interface Change {
  readonly bundle: Bundle;
  readonly kept: readonly StoredLetter[];
  readonly fresh: readonly DeadLetter[];
}

const byKey = (letters: readonly StoredLetter[]): Map<string, StoredLetter[]> =>
  Map.groupBy(letters, ({ letter }) => keyOf(letter));

/** One pipeline's dead letters. A row holds an original with the letters of all its pieces, so a retry adds none. */
export class DeadLetterStore {
  readonly #rowsOf: () => Promise<Partition>;
  readonly #documents: Documents;
  readonly #pipeline: Pipeline;
  readonly #partition: string;
  readonly #limit = pLimit(PARALLEL_REQUESTS);

  constructor(account: () => Promise<StateAccount>, pipeline: Pipeline) {
    this.#rowsOf = async () => (await account()).partition("deadLetters", this.#partition);
    this.#documents = new Documents(account);
    this.#pipeline = pipeline;
    this.#partition = digest(pipeline.name);
  }

  #stamped(letters: readonly DeadLetter[]): StoredLetter[] {
    const storedAt = new Date().toISOString();
    return letters.map((letter) => ({ letter: signed(letter, this.#pipeline), storedAt }));
  }

  put(letters: readonly DeadLetter[]): Promise<void> {
    return this.#add(this.#stamped(letters));
  }

  async #add(letters: readonly StoredLetter[]): Promise<void> {
    const groups = [...byKey(letters).values()];
    for (let from = 0; from < groups.length; from += ROWS_PER_TRANSACTION) {
      const some = groups.slice(from, from + ROWS_PER_TRANSACTION);
      const rows = await this.#limit.map(some, (group) => toRow(this.#documents, this.#partition, group));
      const actions = rows.map(({ row }): TransactionAction => ["create", row]);
      if (await unless([409], (await this.#rowsOf()).submit(actions))) continue;
      // Some row is there: from an earlier try or stage, or from this very request if its reply was lost.
      await this.#limit.map(some, (group) => this.#merge(group));
      await this.#limit.map(rows, ({ blob }) => this.#deleteBlob(blob));
    }
  }

  async #merge(letters: readonly StoredLetter[]): Promise<void> {
    const key = keyOf(letters[0]?.letter as DeadLetter);
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const row = await (await this.#rowsOf()).find(key);
      const found = row && (await fromRow(this.#documents, row));
      if (await this.#write([...(found?.letters ?? []), ...letters], found)) return;
    }
    throw new LogflumeError("unavailable", `a dead letter could not be stored in ${MOST_TRIES} tries (row ${key})`);
  }

  /** Puts the letters in the place of `old`, or removes it if there are none. False if another writer was first. */
  async #write(letters: readonly StoredLetter[], old: Bundle | undefined): Promise<boolean> {
    const partition = await this.#rowsOf();
    const row = letters.length > 0 ? (await toRow(this.#documents, this.#partition, letters)).row : undefined;
    if (!(await (row ? partition.put(row, old?.etag) : partition.delete(old?.key ?? "", old?.etag)))) return false;
    await this.#deleteBlob(old?.blob);
    return true;
  }

  async #deleteBlob(blob: string | undefined): Promise<void> {
    if (blob) await this.#documents.delete(blob);
  }

  /** Stores what a replay has left, before it removes anything. Returns the keys of the rows that it wrote. */
  async settle(changes: readonly Change[]): Promise<string[]> {
    const parts = changes.map(({ bundle, kept, fresh }) => {
      const left = [...kept, ...this.#stamped(fresh)];
      const { own = [], other = [] } = Object.groupBy(left, ({ letter }) =>
        keyOf(letter) === bundle.key ? "own" : "other",
      );
      return { bundle, own, other, isChanged: fresh.length > 0 || own.length < bundle.letters.length };
    });
    const others = parts.flatMap(({ other }) => other);
    await this.#add(others);
    await this.#limit.map(parts, async ({ bundle, own, isChanged }) => {
      if (isChanged && !(await this.#write(own, bundle)) && own.length > 0) await this.#merge(own);
    });
    return [...byKey(others).keys()];
  }

  /** Stores the letters of some rows anew, under the keys of their originals. */
  async move(bundles: readonly Bundle[]): Promise<void> {
    await this.#add(bundles.flatMap(({ letters }) => letters));
    await this.#limit.map(bundles, (bundle) => this.#write([], bundle));
  }

  async *#rows(select?: string[]): AsyncGenerator<Row> {
    // Keys are hexadecimal.
    yield* (await this.#rowsOf()).rows("0", "g", { select });
  }

  /** A row that cannot be read goes to `onUnreadable`, and the rest still come. */
  async *bundles(
    onUnreadable: (error: unknown) => void,
    isWanted = (_row: Row): boolean => true,
  ): AsyncGenerator<Bundle> {
    for await (const row of this.#rows()) {
      const bundle = isWanted(row) && (await fromRow(this.#documents, row).catch(onUnreadable));
      if (bundle) yield bundle;
    }
  }

  async *list(onUnreadable: (error: unknown) => void): AsyncGenerator<StoredLetter> {
    for await (const { letters } of this.bundles(onUnreadable)) yield* letters;
  }

  /** How many each input has, reading no more than `limit` rows. */
  async countByInput(limit: number): Promise<{ counts: Map<string, number>; complete: boolean }> {
    const counts = new Map<string, number>();
    let seen = 0;
    for await (const { input, count } of this.#rows(["input", "count"])) {
      if (seen++ === limit) return { counts, complete: false };
      counts.set(String(input), (counts.get(String(input)) ?? 0) + Number(count ?? 1));
    }
    return { counts, complete: true };
  }
}
