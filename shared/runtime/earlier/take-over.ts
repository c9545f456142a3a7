/** Finishes what releases before the one scheduler had under way. Their orchestrations are gone, so the tables must tell. */
import { lazy } from "../../support/lazy.ts";
import { type Feed, watchOf } from "../app.ts";
import { foundOf, SCHEDULED_RUN } from "../find/found.ts";
import { nameOf, rowKeyOf } from "../state/row-set.ts";
import { readRow } from "../state/rows.ts";
import { deleteRows } from "../state/transactions.ts";

const DONE_NOTE = "engine/takenOver";

/** Moves the old waiting list's rows to today's, and starts the pass again: a group took its rows off before reading. */
async function takeOverBlobs({ cursors, waiting }: Feed): Promise<void> {
  const partition = await cursors.partition();
  for await (const rows of partition.pages("waiting-", "waiting.")) {
    const found = rows.map((row) => {
      const unit = nameOf(row);
      return foundOf(typeof row.bytes === "number" ? { unit, bytes: row.bytes } : unit, row.lane === "live");
    });
    await waiting.add(found);
    await deleteRows(
      partition,
      rows.map(({ rowKey }) => rowKey),
    );
  }
  const pass = await cursors.notes.get("engine/pass");
  if (pass) await cursors.notes.delete(pass.name, pass.etag);
}

/** A run's next time was stored when it started, so only its orchestration knew that it had yet to end. */
async function wasCutShort({ cursors }: Feed): Promise<boolean> {
  const partition = await cursors.partition();
  const row = await partition.find(rowKeyOf("cursor", ""));
  if (!row) return false;
  const { run, delivered } = readRow<{ run?: unknown; delivered?: unknown[] }>(row, "the stored cursor");
  // A search stores its unfinished run. A poller stores its cursor after each poll, and so after the next time.
  if (!delivered) return run !== undefined;
  const nextTime = await partition.find(rowKeyOf("note", "engine/due"));
  return delivered.length === 0 || String(nextTime?.timestamp ?? "") > String(row.timestamp);
}

async function takeOverOnce(feed: Feed): Promise<void> {
  const { notes } = feed.cursors;
  if (await notes.get(DONE_NOTE)) return;
  if (watchOf(feed)) await takeOverBlobs(feed);
  else if (await wasCutShort(feed)) await feed.waiting.add([SCHEDULED_RUN]);
  await notes.put(DONE_NOTE, true, undefined);
}

const checked = new WeakMap<Feed, () => Promise<void>>();

/** After its first time, this costs one request in each process. */
export function takeOver(feed: Feed): Promise<void> {
  const check = checked.get(feed) ?? lazy(() => takeOverOnce(feed));
  checked.set(feed, check);
  return check();
}
