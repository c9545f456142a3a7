import pLimit from "p-limit";
import type { CursorStore, Stored } from "../../../core/pipeline/cursor-store.ts";
import { MS_PER_DAY } from "../../../core/time/calendar.ts";
import { Baseline, SHARD_NOTES } from "./baseline.ts";
import type { Cursor } from "./cursor.ts";
import { hourFolderOf } from "./dated.ts";
import type { Source } from "./source.ts";
import { type Summary, summariesOf } from "./unread.ts";

const PLACE_NOTE = "tidy";
/** Where format 1 kept its summaries. */
const OLD_SUMMARY_NOTES = "finished/";
const NOTE_LIFETIME_MS = 7 * MS_PER_DAY;
const ROWS_AT_ONCE = 1000;
const PARALLEL_REQUESTS = 16;
/** A listing costs as much as this many reads. */
const READS_PER_LISTING = 13;

/** A row that holds null has moved. */
type Row = Stored<Cursor | null>;

async function dropDeleted({ container, log }: Source, { units }: CursorStore, rows: readonly Row[]): Promise<void> {
  const limit = pLimit(PARALLEL_REQUESTS);
  const unsure = await limit.map(
    Map.groupBy(rows, ({ name, value }) => (value ? hourFolderOf(name) : undefined)),
    async ([folder, inFolder]) => {
      if (folder === undefined || inFolder.length < READS_PER_LISTING) return inFolder;
      const listed = new Set((await container.listAll(folder)).map(({ name }) => name));
      return inFolder.filter(({ name }) => !listed.has(name));
    },
  );
  await limit.map(unsure.flat(), async ({ name, value, etag }) => {
    if (value && (await container.inspect(name))) return;
    if (value && value.status !== "done") log.warn("a blob was deleted before all of it was read", { blob: name });
    await units.delete(name, etag);
  });
}

/** Removes the cursors of deleted blobs, summaries that may be of such blobs, and baselines that are not in force. */
export async function tidy(source: Source, cursors: CursorStore, untilMs: number): Promise<void> {
  const { units, notes } = cursors;
  const halfwayMs = (Date.now() + untilMs) / 2;
  const isOld = ({ value }: Stored<Summary>): boolean => Date.now() - value?.atMs > NOTE_LIFETIME_MS;
  const [baseline, summaries] = [await Baseline.peek(notes), summariesOf(cursors)];
  const isNeedless = (name: string): boolean =>
    name.startsWith(OLD_SUMMARY_NOTES) || (name.startsWith(SHARD_NOTES) && !baseline.owns(name));
  for (const rows of [summaries, notes]) {
    for await (const note of rows.list<Summary>()) {
      if (Date.now() > halfwayMs) break;
      if (isOld(note) && (rows === summaries || isNeedless(note.name))) await rows.delete(note.name, note.etag);
    }
  }

  const place = await notes.get<string>(PLACE_NOTE);
  const rows: Row[] = [];
  let next = "";
  for await (const row of units.list<Cursor | null>(place?.value)) {
    if (rows.length === Math.min(ROWS_AT_ONCE, source.pageSize)) {
      await dropDeleted(source, cursors, rows.splice(0));
      next = Date.now() > untilMs ? row.key : "";
      if (next) break;
    }
    rows.push(row);
  }
  await dropDeleted(source, cursors, rows);
  if (next !== (place?.value ?? "")) await notes.put(PLACE_NOTE, next, place?.etag);
}
