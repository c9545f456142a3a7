import { Budget } from "../../support/budget.ts";
import { lazy } from "../../support/lazy.ts";
import { type Batch, HEAVY_BYTES } from "./batch.ts";
import { type DeadLetter, letterForReject, lettersForFailures } from "./dead-letter.ts";
import type { CompiledInput, Pipeline } from "./pipeline.ts";
import { decorated, route } from "./route.ts";
import { type Failure, type Run, runFilters } from "./run-filters.ts";
import { writeRoutes } from "./run-outputs.ts";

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
  run.shares?.count("read", batch.events);
  if (run.shares) for (const { record } of batch.rejects) run.shares.of(record.origin.source).read++;
  const letters = batch.rejects.map((reject) => letterForReject(input.id, reject));
  const failures: Failure[] = [];
  const events = decorated(input, batch.events, failures);
  return { events, letters: [...letters, ...(await lettersForFailures(input.id, failures, batch.reread))] };
}

/**
 * Filters a batch, here and downstream. When `send` resolves, every event has been accepted by every output, dropped on
 * purpose, or stored as a dead letter. The two halves let one batch be sent while the next is filtered.
 */
export async function filterBatch(
  delivery: Delivery,
  batch: Batch,
  fromStep = 0,
): Promise<{ send(): Promise<void>; size: number }> {
  const { pipeline, input, run } = delivery;
  const admitted = await admit(delivery, batch);
  const droppedBefore = run.tally.dropped;
  const { events, failures } = await runFilters(pipeline, admitted.events, run, fromStep);
  const routing = await route(pipeline, events, run);
  const send = async (): Promise<void> => {
    const refused = await writeRoutes(routing, run);
    const letters = await lettersForFailures(input.id, [...failures, ...refused], batch.reread);
    await bury(delivery, [...admitted.letters, ...letters]);
  };
  const kept = Math.max(events.length, ...routing.routes.map((each) => each.events.length));
  return { send, size: kept + run.tally.dropped - droppedBefore };
}

/** Inputs size a batch by the events that they give, and cannot know that a split makes hundreds of each. */
const EVENTS_PER_GROWN_BATCH = 2000;

/** The batch, in parts if `growth`, the events that filters have lately made of one, would make it large. */
function* partsOf(batch: Batch, growth: () => number): Generator<Batch> {
  const { events, rejects } = batch;
  const reread = lazy(async () => batch.reread());
  let from = 0;
  do {
    const to = growth() < 2 ? events.length : from + Math.ceil(EVENTS_PER_GROWN_BATCH / growth());
    yield { events: events.slice(from, to), rejects: from === 0 ? rejects : [], reread };
    from = to;
  } while (from < events.length);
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
        const { send, size } = await filterBatch(delivery, part);
        // It falls slowly, so that one small record does not let the whole batch through.
        growth = Math.max(size / Math.max(1, part.events.length), growth / 2);
        await sending;
        sending = send();
        sending.catch((error: unknown) => sendFailed(error));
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
