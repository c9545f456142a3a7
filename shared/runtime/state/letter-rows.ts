/** How dead letters lie in rows and blobs. docs/reference/stored-data.md describes both formats. */
import { randomUUID } from "node:crypto";
import type { DeadLetter, LetterHead, Original } from "../../core/pipeline/dead-letter.ts";
import { rootOf } from "../../core/pipeline/lineage.ts";
import { digest } from "../../support/digest.ts";
import { readSingleLetter, type SingleLetter } from "../earlier/single-letters.ts";
import type { Documents } from "./documents.ts";
import { asciiJson, type Row, readRow, writeRow } from "./rows.ts";

/** A hundred rows of this size fit in one transaction. What is larger goes to a blob that its row names. */
const LONGEST_INLINE = 12_000;

export interface StoredLetter {
  readonly letter: DeadLetter;
  readonly storedAt: string;
}

/** A row: the letters that share an original, which is stored once. */
export interface Bundle {
  readonly key: string;
  readonly etag: string | undefined;
  readonly blob: string | undefined;
  readonly letters: readonly StoredLetter[];
}

type Shared = { original: Original; letters: (LetterHead & { storedAt: string })[] };
type Contents = Shared | { blob: string } | SingleLetter;

export const keyOf = ({ id, input }: DeadLetter): string => digest("original", rootOf(id), input);

/** One for each event and refusing output. A later one, and its original, take the place of an earlier. */
function share(all: readonly StoredLetter[]): Shared {
  const distinct = new Map(all.map((each) => [JSON.stringify([each.letter.id, each.letter.output]), each]));
  const last = all.at(-1)?.letter as DeadLetter;
  return {
    original: "event" in last ? { event: last.event } : { record: last.record },
    letters: [...distinct.values()].map(({ letter, storedAt }) => ({
      ...letter,
      event: undefined,
      record: undefined,
      storedAt,
    })),
  };
}

/** The row for some letters of one original. A blob is written first, under a new name so that no writer deletes another's. */
export async function toRow(
  documents: Documents,
  partitionKey: string,
  letters: readonly StoredLetter[],
): Promise<{ row: Row; blob: string | undefined }> {
  const shared = share(letters);
  const first = letters[0]?.letter as DeadLetter;
  const isLarge = asciiJson(shared).length > LONGEST_INLINE;
  const blob = isLarge ? `dead-letters/${partitionKey}/${randomUUID()}` : undefined;
  if (blob) await documents.write(blob, shared);
  const columns = { partitionKey, rowKey: keyOf(first), input: first.input, count: shared.letters.length };
  return { row: { ...columns, ...writeRow(blob ? { blob } : shared) }, blob };
}

export async function fromRow(documents: Documents, row: Row): Promise<Bundle> {
  const contents = readRow<Contents>(row, "a dead letter");
  const place = { key: row.rowKey, etag: row.etag, blob: "blob" in contents ? contents.blob : undefined };
  if ("storedAt" in contents) return { ...place, letters: [await readSingleLetter(documents, contents)] };
  const { original, letters } = "blob" in contents ? await documents.read<Shared>(contents.blob) : contents;
  return {
    ...place,
    letters: letters.map(({ storedAt, ...head }) => ({ letter: { ...head, ...original }, storedAt })),
  };
}
