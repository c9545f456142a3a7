import { within } from "../../../support/concurrency.ts";

/** Joins small lists into runs of about `size`. Nothing is held longer than `holdMs`, even if `lists` stalls or fails. */
export async function* gather<T>(lists: AsyncIterator<T[]>, size: number, holdMs: number): AsyncGenerator<T[]> {
  const run: T[] = [];
  let dueMs = 0;
  let coming: Promise<IteratorResult<T[]>> | undefined;
  try {
    for (;;) {
      coming ??= lists.next();
      const next = await (run.length > 0 ? within(Math.max(0, dueMs - Date.now()), coming) : coming);
      if (next?.done) break;
      if (next) {
        coming = undefined;
        if (run.length === 0) dueMs = Date.now() + holdMs;
        for (const item of next.value) run.push(item);
      }
      if (run.length === 0 || (next && run.length < size && Date.now() < dueMs)) continue;
      yield run.splice(0);
    }
  } catch (error) {
    if (run.length > 0) yield run;
    throw error;
  }
  if (run.length > 0) yield run;
}
