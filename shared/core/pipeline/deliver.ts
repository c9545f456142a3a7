import { Budget } from "../../support/budget.ts";
import { type Batch, HEAVY_BYTES } from "./batch.ts";
import { type DeadLetter, letterForReject, lettersForFailures } from "./dead-letter.ts";
import { filterInParts, partsOf } from "./parts.ts";
import type { CompiledInput, Pipeline } from "./pipeline.ts";
import { decorated, route } from "./route.ts";
import type { Failure, Run } from "./run-filters.ts";
import { writeRoutes } from "./run-outputs.ts";
import { toWarning } from "./tally.ts";

/** Where batches come from, and where what fails goes. */
export interface Delivery {
  readonly pipeline: Pipeline;
  readonly input: Pick<CompiledInput, "id" | "decorate">;
  readonly run: Run;
  /** Resolves once the letters are durable. */
  storeLetters(letters: readonly DeadLetter[]): Promise<void>;
}

export async function bury(delivery: Delivery, letters: readonly DeadLetter[]): Promise<void> {
  if (letters.length === 0) return;
  await delivery.run.persist(() => delivery.storeLetters(letters));
  const { tally, shares } = delivery.run;
  tally.deadLetters += letters.length;
  if (shares) for (const { source } of letters) shares.of(source).deadLetters++;
}

/** Counts a fresh batch and applies the input's common options. What cannot go on is returned as dead letters. */
export async function admit(
  { input, run }: Delivery,
  batch: Batch,
): Promise<{ events: Batch["events"]; letters: DeadLetter[] }> {
  run.tally.read += batch.events.length + batch.rejects.length;
  if (batch.warning) run.tally.warning ??= toWarning(batch.warning.cause, batch.warning.origin);
  run.shares?.count("read", batch.events);
  if (run.shares) for (const { record } of batch.rejects) run.shares.of(record.origin.source).read++;
  const letters = batch.rejects.map((reject) => letterForReject(input.id, reject));
  const failures: Failure[] = [];
  const events = decorated(input, batch.events, failures);
  return { events, letters: [...letters, ...(await lettersForFailures(input.id, failures, batch.reread))] };
}

/**
 * Filters a batch, here and downstream, and gives the functions that send it, to be called one after another. When the
 * last resolves, every event has been accepted by every output, dropped on purpose, or stored as a dead letter. So one
 * part can be sent while the next is filtered. `size` is how many events the filters made for a part.
 */
export async function* filterBatch(
  delivery: Delivery,
  batch: Batch,
  fromStep = 0,
): AsyncGenerator<{ send(): Promise<void>; size: number }> {
  const { pipeline, input, run } = delivery;
  const admitted = await admit(delivery, batch);
  const [failures, unwritten]: [Failure[], Failure[]] = [[], []];
  const ended = (): number => run.tally.dropped + failures.length;
  let endedBefore = ended();
  for (const event of admitted.events) event.step = fromStep;
  for await (const { events, isLast } of filterInParts(pipeline, admitted.events, run, failures)) {
    const routing = await route(pipeline, events, run);
    const send = async (): Promise<void> => {
      for (const failure of await writeRoutes(routing, run)) unwritten.push(failure);
      if (!isLast) return;
      // All at once, so that a record's letters are stored with one copy of it.
      const letters = await lettersForFailures(input.id, failures.concat(unwritten), batch.reread);
      await bury(delivery, [...admitted.letters, ...letters]);
    };
    const kept = Math.max(events.length, ...routing.routes.map((each) => each.events.length));
    yield { send, size: kept + ended() - endedBefore };
    endedBefore = ended();
  }
}

/** The bytes of heavy batches that all the activities of this thread may have in flight. One largest record fills it. */
const heavyBytes = new Budget(16 * 2 ** 20);

/** Waits until there is memory for the batch, and gives the function to call when its events are no longer needed. */
export async function makeRoom({ bytes = 0 }: Batch): Promise<() => void> {
  return bytes < HEAVY_BYTES ? () => {} : heavyBytes.take(bytes);
}

/** Delivers all the batches in order, reading and filtering the next while one is being sent. */
export async function deliverAll<End>(delivery: Delivery, batches: AsyncIterator<Batch, End>): Promise<End> {
  let sending: Promise<void> = Promise.resolve();
  let sendFailed: (error: unknown) => void = () => {};
  // An input may wait long for more, so a failed send must interrupt the wait.
  const nextBatch = (): Promise<IteratorResult<Batch, End>> =>
    new Promise((resolve, reject) => {
      sendFailed = reject;
      batches.next().then(resolve, reject);
    });
  let growth = 1;
  // A function of its own, so that nothing refers to a batch once it is sent.
  const startNext = async (): Promise<IteratorReturnResult<End> | undefined> => {
    const next = await nextBatch();
    if (next.done) return next;
    const release = await makeRoom(next.value);
    try {
      for (const part of partsOf(next.value, () => growth)) {
        let made = 0;
        for await (const { send, size } of filterBatch(delivery, part)) {
          made += size;
          await sending;
          sending = send();
          sending.catch((error: unknown) => sendFailed(error));
        }
        // It falls slowly, so that one small record does not let the whole batch through.
        growth = Math.max(made / Math.max(1, part.events.length), growth / 2);
      }
      sending.then(release, release);
    } catch (error) {
      release();
      throw error;
    }
    return undefined;
  };
  try {
    let end = await startNext();
    while (!end) end = await startNext();
    await sending;
    return end.value;
  } catch (error) {
    // Lets the input release what it holds, once any read that is under way returns.
    batches.return?.().catch(() => {});
    await sending.catch(() => {});
    throw error;
  }
}
