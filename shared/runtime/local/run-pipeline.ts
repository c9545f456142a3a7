import type { Json } from "../../core/event/value.ts";
import type { Host } from "../../core/pipeline/compilation.ts";
import { type Delivery, deliverAll, newHeavyBudget } from "../../core/pipeline/deliver.ts";
import { type Aggregator, aggregatorsOf, flush, newSums, takePartials } from "../../core/pipeline/flush.ts";
import { upstreamFirst } from "../../core/pipeline/links.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import { newRun, type Persist } from "../../core/pipeline/run-filters.ts";
import { backoffMs, pause } from "../../support/backoff.ts";
import { kindOf, messageOf } from "../../support/errors.ts";
import { lazy } from "../../support/lazy.ts";
import type { App } from "../app.ts";
import type { StateAccount } from "../state/account.ts";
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

/** Flushes one aggregating filter: with stored sums if some input resumes, and else from memory. */
function flusherOf(
  aggregator: Aggregator,
  delivery: StreamDelivery,
  deliveries: readonly StreamDelivery[],
  app: App | undefined,
): () => Promise<void> {
  const feeding = deliveries.filter(({ pipeline }) => pipeline.reach.includes(delivery.pipeline));
  // Kept through a flush that fails.
  const extra: Json[] = [];
  let sums = newSums();
  return async () => {
    extra.push(...feeding.flatMap(({ run }) => takePartials(run, aggregator)));
    if (app) await (await import("../work/stored-sums.ts")).flushStored(app, delivery, aggregator, { extra });
    else sums = await flush(delivery, aggregator, sums, extra);
    extra.length = 0;
  };
}

/** Flushes each aggregating filter at its interval until `inputsEnded` aborts, and then once more, in order. */
async function keepFlushing(
  deliveries: readonly StreamDelivery[],
  app: App | undefined,
  inputsEnded: AbortSignal,
  { log }: Host,
): Promise<void> {
  const flushers = deliveries.flatMap((delivery) =>
    aggregatorsOf(delivery.pipeline).map((aggregator) => ({
      ...aggregator,
      flushNow: flusherOf(aggregator, delivery, deliveries, app),
    })),
  );
  await Promise.all(
    flushers.map(async ({ filter, flushNow }) => {
      const report = (error: unknown): void =>
        log.error("a flush failed", { plugin: filter.id, error: messageOf(error) });
      while (await pause(filter.instance.flushSeconds * 1000, inputsEnded))
        if (filter.flushesPeriodically) await flushNow().catch(report);
    }),
  );
  for (const { flushNow } of flushers) await flushNow();
}

/** Runs one pipeline or several in this process until the inputs end or the host's signal aborts. Returns whether all was delivered. */
export async function runPipeline(
  chosen: Pipeline | readonly Pipeline[],
  host: Host,
  options: RunOptions,
): Promise<boolean> {
  const pipelines = [chosen].flat();
  const openApp = lazy(async () => new (await import("../app.ts")).App(pipelines, host, options.account));
  const app = pipelines.some(({ resumes }) => resumes) ? await openApp() : undefined;
  const heavyBytes = newHeavyBudget();
  const deliveries = upstreamFirst(pipelines).map(
    (pipeline): StreamDelivery => ({
      pipeline,
      run: newRun(options.once ? undefined : untilStopped(host)),
      heavyBytes,
      storeLetters: async (letters) => (await openApp()).deadLetters(pipeline).put(letters),
    }),
  );
  const succeeded = (work: Promise<unknown>): Promise<boolean> =>
    work.then(
      (result) => result !== false,
      (error: unknown) => {
        host.log.error("events were left undelivered", { kind: kindOf(error), error: messageOf(error) });
        return false;
      },
    );

  const inputsEnded = new AbortController();
  const flushing = succeeded(keepFlushing(deliveries, app, inputsEnded.signal, host));
  const streams = deliveries.flatMap((delivery) =>
    delivery.pipeline.inputs.map(async ({ instance, ...input }) => {
      if (instance.kind !== "stream") return;
      await delivery.pipeline.started(instance);
      await deliverAll({ ...delivery, input }, instance.batches()[Symbol.asyncIterator]());
    }),
  );
  const feeds = app ? [import("./run-feeds.ts").then(({ runFeeds }) => runFeeds(app, options))] : [];
  const results = await Promise.all([...streams, ...feeds].map(succeeded));
  inputsEnded.abort();
  results.push(await flushing);
  const deadLetters = deliveries.reduce((sum, { run }) => sum + run.tally.deadLetters, 0);
  if (deadLetters > 0)
    host.log.warn("there are new dead letters; `logflume dead-letters list` shows them", { deadLetters });
  return results.every(Boolean);
}
