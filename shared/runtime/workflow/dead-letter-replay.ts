import type { Event } from "../../core/event/event.ts";
import { unpackEvent } from "../../core/event/pack.ts";
import type { Batch } from "../../core/pipeline/batch.ts";
import { type DeadLetter, lettersForFailures, rootId } from "../../core/pipeline/dead-letter.ts";
import { admit } from "../../core/pipeline/deliver.ts";
import { aggregatorsOf } from "../../core/pipeline/flush.ts";
import type { CompiledOutput, Pipeline } from "../../core/pipeline/pipeline.ts";
import { runFilters } from "../../core/pipeline/run-filters.ts";
import { runOutputs } from "../../core/pipeline/run-outputs.ts";
import { messageOf } from "../../support/errors.ts";
import { DeadLetterStore } from "../state/dead-letters.ts";
import type { App } from "./app.ts";
import { newDelivery } from "./slices.ts";

const LETTERS_PER_BATCH = 200;

export interface ReplayResult {
  delivered: number;
  /** Failed again, or unreadable. They stay. */
  kept: number;
}

const isWithin = (id: string, ancestor: string): boolean => id === ancestor || id.startsWith(`${ancestor}.`);
const related = (a: string, b: string): boolean => isWithin(a, b) || isWithin(b, a);
const rootOf = (id: string): string => id.split(".")[0] as string;

/** The letters' originals as one batch. Letters of one event's copies, or of two outputs, share an original. */
function batchOf(letters: readonly DeadLetter[], pipeline: Pipeline): Batch {
  const decoded = (): Batch[] =>
    [...new Map(letters.map((letter) => [rootOf(letter.id), letter])).values()].map((letter) => {
      if ("event" in letter) return { events: [unpackEvent(letter.event)], rejects: [], reread: () => [] };
      const input = pipeline.inputs.find(({ id }) => id === letter.input)?.instance;
      // Only the start of an oversized record is kept, and that must not pass for the record.
      const again = letter.kind === "too_large" ? undefined : input?.decode?.(letter.record);
      return again ?? { events: [], rejects: [letter], reread: () => [] };
    });
  const batches = decoded();
  return {
    events: batches.flatMap(({ events }) => events),
    rejects: batches.flatMap(({ rejects }) => rejects),
    reread: () => decoded().flatMap(({ events }) => events),
  };
}

/** Runs one input's letters through today's pipeline. Returns the letters that this gives. */
async function sendAgain(
  app: App,
  pipeline: Pipeline,
  inputId: string,
  letters: readonly DeadLetter[],
): Promise<DeadLetter[]> {
  const aggregator = aggregatorsOf(pipeline).find(({ filter }) => filter.id === inputId);
  const input = aggregator?.filter ??
    pipeline.inputs.find(({ id }) => id === inputId) ?? { id: inputId, decorate: undefined };
  const delivery = newDelivery(app, { pipeline, input });
  const byRoot = Map.groupBy(letters, ({ id }) => rootOf(id));
  const outputIds = new Set(pipeline.outputs.actions.map(({ id }) => id));
  // The event's other copies, and the outputs that took it, have had it already.
  const wanted = (event: Event, output?: CompiledOutput): boolean =>
    byRoot
      .get(rootId(event))
      ?.some(
        (letter) =>
          related(letter.id, event.id) &&
          (!output || !outputIds.has(letter.output ?? "") || letter.output === output.id),
      ) ?? true;

  const batch = batchOf(letters, pipeline);
  const admitted = await admit(delivery, batch);
  const { events, failures } = await runFilters(pipeline, admitted.events, delivery.run, aggregator?.next);
  const refused = await runOutputs(pipeline, events, delivery.run, wanted);
  const failed = [...failures, ...refused].filter(({ event }) => wanted(event));
  return [...admitted.letters, ...(await lettersForFailures(inputId, failed, batch.reread))];
}

/** Sends a pipeline's dead letters again, and removes those that succeed. Throws if an output is down; nothing is lost then. */
export async function replayDeadLetters(app: App, pipeline: Pipeline): Promise<ReplayResult> {
  const store = app.deadLetters(pipeline);
  const result: ReplayResult = { delivered: 0, kept: 0 };
  // A letter that this replay writes may come up later in the listing.
  const rewritten = new Set<string>();
  const pending: DeadLetter[] = [];
  const replayPending = async (): Promise<void> => {
    for (const [inputId, letters] of Map.groupBy(pending.splice(0), ({ input }) => input)) {
      const again = await sendAgain(app, pipeline, inputId, letters);
      await store.put(again);
      const stillDead = new Set(again.map(DeadLetterStore.keyOf));
      for (const key of stillDead) rewritten.add(key);
      for (const letter of letters) {
        result[again.some(({ id }) => related(id, letter.id)) ? "kept" : "delivered"]++;
        if (!stillDead.has(DeadLetterStore.keyOf(letter))) await store.remove(letter);
      }
    }
  };
  const unreadable = (error: unknown): void => {
    result.kept++;
    app.host.log.error("a dead letter cannot be read", { error: messageOf(error) });
  };
  for await (const { letter } of store.list(unreadable)) {
    app.host.signal.throwIfAborted();
    if (!rewritten.has(DeadLetterStore.keyOf(letter)) && pending.push(letter) === LETTERS_PER_BATCH)
      await replayPending();
  }
  await replayPending();
  return result;
}
