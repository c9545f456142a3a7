import type { DeadLetter } from "../../core/pipeline/dead-letter.ts";
import type { DeadLetterStore } from "../state/dead-letters.ts";
import type { Documents } from "../state/documents.ts";
import type { Bundle, StoredLetter } from "../state/letter-rows.ts";

const ROWS_AT_ONCE = 100;

/** Format 1 has a row for each letter. */
export type SingleLetter = { storedAt: string } & ({ letter: DeadLetter } | { blob: string });

export async function readSingleLetter(documents: Documents, contents: SingleLetter): Promise<StoredLetter> {
  const letter = "blob" in contents ? await documents.read<DeadLetter>(contents.blob) : contents.letter;
  return { letter, storedAt: contents.storedAt };
}

/** Those rows lie anywhere in the table, and a replay needs the letters of one original together. */
export async function regroupSingleLetters(store: DeadLetterStore): Promise<void> {
  const singles: Bundle[] = [];
  // A row that cannot be read stays, and the replay reports it.
  for await (const bundle of store.bundles(
    () => {},
    (row) => row.count === undefined,
  ))
    if (singles.push(bundle) === ROWS_AT_ONCE) await store.move(singles.splice(0));
  await store.move(singles);
}
