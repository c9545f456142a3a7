import type { Json } from "../event/value.ts";
import type { Host } from "../pipeline/compilation.ts";
import { type Delivery, deliverAll } from "../pipeline/deliver.ts";
import { type Aggregator, aggregatorsOf, flush, newSums } from "../pipeline/flush.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { newRun } from "../pipeline/run-filters.ts";
import { type Persist, tryOnce } from "../pipeline/run-outputs.ts";
import type { StateAccount } from "../state/account.ts";
import { backoffMs, pause } from "../support/backoff.ts";
import { kindOf, messageOf } from "../support/errors.ts";
import { lazy } from "../support/lazy.ts";
import type { App } from "./app.ts";
import type { FeedOptions } from "./run-feeds.ts";

export interface RunOptions extends FeedOptions {
  /** Called only when the pipeline needs state, so one on standard input never starts a storage client. */
  account(): Promise<StateAccount>;
}

type StreamDelivery = Omit<Delivery, "input">;

/** A stream cannot be read again, so its batch is held until the far side is back or the process is stopped. */
function untilStopped({ log, signal }: Host): Persist {
  return async (attempt) => {
    for (let tries = 1; ; tries++) {
      try {
        return await attempt();
      } catch (error) {
        const kind = kindOf(error);
        if (kind !== "unavailable" && kind !== "unauthorized") throw error;
        log.error("delivery failed, and will be tried again", { kind, error: messageOf(error) });
        if (!(await pause(backoffMs(tries, 1000, 30_000), signal))) throw error;
      }
    }
  };
}

/** Flushes one aggregating filter at its interval until `inputsEnded` aborts, and once more then. */
async function keepFlushing(
  aggregator: Aggregator,
  delivery: StreamDelivery,
  app: App | undefined,
  inputsEnded: AbortSignal,
  { log }: Host,
): Promise<void> {
  const { id, instance, flushesPeriodically } = aggregator.filter;
  const { partials } = delivery.run;
  const waiting: Json[] = [];
  let sums = newSums();
  const flushNow = async (): Promise<void> => {
    if (partials.has(id)) waiting.push(partials.get(id) ?? null);
    partials.delete(id);
    if (app) {
      const { flushStored } = await import("./stored-sums.ts");
      while (await flushStored(app, delivery.pipeline, aggregator, { extra: waiting })) waiting.length = 0;
    } else {
      sums = await flush(delivery, aggregator, sums, waiting);
    }
    waiting.length = 0;
  };
  while (await pause(instance.flushSeconds * 1000, inputsEnded)) {
    if (flushesPeriodically)
      await flushNow().catch((error: unknown) => log.error("a flush failed", { plugin: id, error: messageOf(error) }));
  }
  await flushNow();
}

/** Runs a pipeline in this process until its inputs end or the host's signal aborts. Returns whether all was delivered. */
export async function runPipeline(pipeline: Pipeline, host: Host, options: RunOptions): Promise<boolean> {
  const openApp = lazy(async () => new (await import("./app.ts")).App([pipeline], host, options.account));
  const app = pipeline.inputs.some(({ instance }) => instance.kind === "sliced") ? await openApp() : undefined;
  const delivery: StreamDelivery = {
    pipeline,
    run: newRun(),
    persist: options.once ? tryOnce : untilStopped(host),
    storeLetters: async (letters) => (await openApp()).deadLetters(pipeline).put(letters),
  };
  const succeeded = (work: Promise<unknown>): Promise<boolean> =>
    work.then(
      (result) => result !== false,
      (error: unknown) => {
        host.log.error("events were left undelivered", { kind: kindOf(error), error: messageOf(error) });
        return false;
      },
    );

  const inputsEnded = new AbortController();
  const flushing = aggregatorsOf(pipeline).map((aggregator) =>
    succeeded(keepFlushing(aggregator, delivery, app, inputsEnded.signal, host)),
  );
  const streams = pipeline.inputs.map(async ({ instance, ...input }) => {
    if (instance.kind !== "stream") return;
    await pipeline.started(instance);
    await deliverAll({ ...delivery, input }, instance.batches()[Symbol.asyncIterator]());
  });
  const feeds = app ? [import("./run-feeds.ts").then(({ runFeeds }) => runFeeds(app, options))] : [];
  const results = await Promise.all([...streams, ...feeds].map(succeeded));
  inputsEnded.abort();
  results.push(...(await Promise.all(flushing)));
  const { deadLetters } = delivery.run.tally;
  if (deadLetters > 0)
    host.log.warn("there are new dead letters; `logflume dead-letters list` shows them", { deadLetters });
  return results.every(Boolean);
}
