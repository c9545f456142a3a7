import { Budget } from "../../support/budget.ts";
import { type Batch, HEAVY_BYTES } from "./batch.ts";
import { type DeadLetter, letterForReject, lettersForFailures } from "./dead-letter.ts";
import { filterInParts, partsOf } from "./parts.ts";
import type { CompiledInput, Pipeline } from "./pipeline.ts";
import { decorated, route } from "./route.ts";
import type { Failure, Run } from "./run-filters.ts";
import { writeRoutes } from "./run-outputs.ts";
import { type Send, Sends } from "./sends.ts";
import { toWarning } from "./tally.ts";

/** Where batches come from, and where what fails goes. */
export interface Delivery {
  readonly pipeline: Pipeline;
  readonly input: Pick<CompiledInput, "id" | "decorate">;
  readonly run: Run;
  /** Shared by all the deliveries of a thread: see `newHeavyBudget`. */
  readonly heavyBytes: Budget;
  /** Resolves once the letters are durable. */
  storeLetters(letters: readonly DeadLetter[]): Promise<void>;
}

export async function bury(delivery: Delivery, letters: readonly DeadLetter[]): Promise<void> {
  if (letters.length === 0) return;
  await delivery.run.persist(() => delivery.storeLetters(letters));
  delivery.run.tally.deadLetters += letters.length;
}

/** The dead letters of some failures, counted in their shares. */
export function lettersOf(
  { input, run }: Delivery,
  failures: readonly Failure[],
  reread: Batch["reread"],
): Promise<DeadLetter[]> {
  run.shares?.count(
    "deadLetters",
    failures.map(({ event }) => event),
  );
  return lettersForFailures(input.id, failures, reread);
}

/** Counts a fresh batch and applies the input's common options. What cannot go on is returned as dead letters. */
export async function admit(
  delivery: Delivery,
  batch: Batch,
): Promise<{ events: Batch["events"]; letters: DeadLetter[] }> {
  const { input, run } = delivery;
  const rejected = batch.rejects.map(({ record }) => record);
  run.tally.read += batch.events.length + batch.rejects.length;
  if (batch.warning) run.tally.warning ??= toWarning(batch.warning.cause, batch.warning.origin);
  run.shares?.count("read", batch.events);
  run.shares?.count("read", rejected);
  run.shares?.count("deadLetters", rejected);
  const letters = batch.rejects.map((reject) => letterForReject(input.id, reject));
  const failures: Failure[] = [];
  const events = decorated(input, batch.events, failures);
  return { events, letters: [...letters, ...(await lettersOf(delivery, failures, batch.reread))] };
}

/**
 * Filters a batch, here and downstream, and gives the functions that send it. When the last resolves, every event has
 * been accepted by every output, dropped on purpose, or stored as a dead letter. `size` is how many events the filters
 * made for a part.
 */
export async function* filterBatch(
  delivery: Delivery,
  batch: Batch,
  fromStep = 0,
): AsyncGenerator<{ send: Send; size: number }> {
  const { pipeline, run } = delivery;
  const admitted = await admit(delivery, batch);
  const [failures, unwritten]: [Failure[], Failure[]] = [[], []];
  const ended = (): number => run.tally.dropped + failures.length;
  let endedBefore = ended();
  for (const event of admitted.events) event.step = fromStep;
  for await (const { events, isLast } of filterInParts(pipeline, admitted.events, run, failures)) {
    const routing = await route(pipeline, events, run);
    const send: Send = async (earlier) => {
      for (const failure of await writeRoutes(routing, run, earlier)) unwritten.push(failure);
      if (!isLast) return;
      // All at once, so that a record's letters are stored with one copy of it.
      const letters = await lettersOf(delivery, failures.concat(unwritten), batch.reread);
      await bury(delivery, [...admitted.letters, ...letters]);
    };
    const kept = Math.max(events.length, ...routing.routes.map((each) => each.events.length));
    yield { send, size: kept + ended() - endedBefore };
    endedBefore = ended();
  }
}

/** The bytes of heavy batches that a thread may have decoded at a time. One largest record fills it. */
export const newHeavyBudget = (): Budget => new Budget(16 * 2 ** 20);

/** Waits until there is memory for the batch, and gives the function to call when its events are no longer needed. */
export async function makeRoom({ heavyBytes }: Delivery, { bytes = 0 }: Batch): Promise<() => void> {
  return bytes < HEAVY_BYTES ? () => {} : heavyBytes.take(bytes);
}

/** Delivers all the batches, reading and filtering the next while up to `width` are being sent. */
export async function deliverAll(delivery: Delivery, batches: AsyncIterator<Batch, void>, width = 1): Promise<void> {
  const sends = new Sends(width);
  let growth = 1;
  // A function of its own, so that nothing refers to a batch once it is sent.
  const startNext = async (): Promise<boolean> => {
    // An input may wait long for more, so a failed send must interrupt the wait.
    const next = await sends.unlessFailed(batches.next());
    if (next.done) return false;
    const release = await makeRoom(delivery, next.value);
    try {
      for (const part of partsOf(next.value, () => growth)) {
        let made = 0;
        for await (const { send, size } of filterBatch(delivery, part)) {
          made += size;
          await sends.start(send);
        }
        // It falls slowly, so that one small record does not let the whole batch through.
        growth = Math.max(made / Math.max(1, part.events.length), growth / 2);
      }
    } finally {
      sends.ended().then(release, release);
    }
    return true;
  };
  try {
    while (await startNext());
    await sends.ended();
  } catch (error) {
    // Lets the input release what it holds, once any read that is under way returns.
    batches.return?.().catch(() => {});
    await sends.ended().catch(() => {});
    throw error;
  }
}
