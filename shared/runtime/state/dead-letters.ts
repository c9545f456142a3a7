import { odata, type TransactionAction } from "@azure/data-tables";
import type { DeadLetter } from "../../core/pipeline/dead-letter.ts";
import { digest } from "../../support/digest.ts";
import { unless } from "../../support/errors.ts";
import type { StateAccount } from "./account.ts";
import { Documents } from "./documents.ts";
import { type Row, readRow, writeRow } from "./rows.ts";

/** A hundred rows of this size fit in one transaction. A larger letter goes to a blob that its row names. */
const LONGEST_INLINE = 12_000;
const ROWS_PER_TRANSACTION = 100;

export interface StoredLetter {
  readonly letter: DeadLetter;
  readonly storedAt: string;
}

type Contents = { storedAt: string } & ({ letter: DeadLetter } | { blob: string });

/** One pipeline's dead letters. The key is the event's identity and the output, so a retry adds none. */
export class DeadLetterStore {
  readonly #account: () => Promise<StateAccount>;
  readonly #documents: Documents;
  readonly #partition: string;

  constructor(account: () => Promise<StateAccount>, pipeline: string) {
    this.#account = account;
    this.#documents = new Documents(account);
    this.#partition = digest(pipeline);
  }

  static keyOf(letter: DeadLetter): string {
    return digest(letter.id, letter.output ?? "");
  }

  #blobName(letter: DeadLetter): string | undefined {
    const large = JSON.stringify(letter).length > LONGEST_INLINE;
    return large ? `dead-letters/${this.#partition}/${DeadLetterStore.keyOf(letter)}` : undefined;
  }

  async put(letters: readonly DeadLetter[]): Promise<void> {
    const table = await (await this.#account()).table("deadLetters");
    const storedAt = new Date().toISOString();
    const distinct = [...new Map(letters.map((letter) => [DeadLetterStore.keyOf(letter), letter]))];
    for (let from = 0; from < distinct.length; from += ROWS_PER_TRANSACTION) {
      const actions: TransactionAction[] = [];
      for (const [rowKey, letter] of distinct.slice(from, from + ROWS_PER_TRANSACTION)) {
        const blob = this.#blobName(letter);
        if (blob) await this.#documents.write(blob, letter);
        const contents: Contents = blob ? { storedAt, blob } : { storedAt, letter };
        actions.push([
          "upsert",
          { partitionKey: this.#partition, rowKey, input: letter.input, ...writeRow(contents) },
          "Replace",
        ]);
      }
      await table.submitTransaction(actions);
    }
  }

  async *#rows(select?: string[]): AsyncGenerator<Row> {
    const table = await (await this.#account()).table("deadLetters");
    yield* table.listEntities<Row>({ queryOptions: { filter: odata`PartitionKey eq ${this.#partition}`, select } });
  }

  /** A letter that cannot be read goes to `onUnreadable`, and the rest still come. */
  async *list(onUnreadable: (error: unknown) => void): AsyncGenerator<StoredLetter> {
    for await (const row of this.#rows()) {
      try {
        const contents = readRow<Contents>(row, "a dead letter");
        const letter = "blob" in contents ? await this.#documents.read<DeadLetter>(contents.blob) : contents.letter;
        yield { letter, storedAt: contents.storedAt };
      } catch (error) {
        onUnreadable(error);
      }
    }
  }

  /** How many each input has, counting no more than `limit` in all. */
  async countByInput(limit: number): Promise<{ counts: Map<string, number>; complete: boolean }> {
    const counts = new Map<string, number>();
    let seen = 0;
    for await (const { input } of this.#rows(["input"])) {
      if (seen++ === limit) return { counts, complete: false };
      counts.set(String(input), (counts.get(String(input)) ?? 0) + 1);
    }
    return { counts, complete: true };
  }

  async remove(letter: DeadLetter): Promise<void> {
    const table = await (await this.#account()).table("deadLetters");
    await unless([404], table.deleteEntity(this.#partition, DeadLetterStore.keyOf(letter)));
    const blob = this.#blobName(letter);
    if (blob) await this.#documents.delete(blob);
  }
}
