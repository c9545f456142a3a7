/** The measurements of the default pipeline on blobs in Azurite. */
import { randomUUID } from "node:crypto";
import { startSearchServer } from "../scripts/search-server/start.ts";
import { pause } from "../shared/support/backoff.ts";
import { lazy } from "../shared/support/lazy.ts";
import { formatCount } from "../shared/support/units.ts";
import { startBulkSink } from "./bulk-sink.ts";
import { instantStorage } from "./instant-storage.ts";
import { atMost, compare, type Figure, fixed, median, type Usage } from "./measure.ts";
import { azurite, type BackfillOptions, FlowStore, storeOf } from "./storage.ts";
import { baselinePerEvent } from "./streams.ts";

const million = lazy(() => storeOf(20, 25, 2000));
const tenth = lazy(() => storeOf(10, 5, 2000));

export async function bulk(runs: number): Promise<Figure[]> {
  const store = await million();
  const peaks: number[] = [];
  async function againstBaseline(options: BackfillOptions): Promise<{ ratio: number; result: string }> {
    const perTuple = async (): Promise<number> => {
      const { cpuSeconds, peakMb } = await store.backfill(options);
      peaks.push(peakMb);
      return cpuSeconds / store.tuples;
    };
    const { a, b, ratio } = (await compare(runs, perTuple, baselinePerEvent)).of((seconds) => seconds * 1e6);
    return { ratio, result: `${fixed(ratio)} (${fixed(a, 1)} µs against ${fixed(b, 1)} µs)` };
  }
  const built = await againstBaseline({});
  const sent = await againstBaseline({ server: { url: await startBulkSink(), settings: "manage_template => false" } });
  const peak = Math.max(...peaks);
  return [
    {
      measure: "Default pipeline, blob to bulk bodies, CPU against the baseline",
      result: built.result,
      target: atMost(1, built.ratio),
    },
    { measure: "The same, with the bodies compressed and sent", result: sent.result },
    { measure: "Default pipeline, highest peak memory in MB", result: fixed(peak, 0), target: atMost(350, peak) },
  ];
}

const BULK_MS = 300;

export async function latency(runs: number): Promise<Figure[]> {
  const server = { url: await startBulkSink(() => pause(BULK_MS)), settings: "manage_template => false" };
  const stores = { "one large blob": await storeOf(1, 125, 4000), "1,250 small blobs": await storeOf(1250, 1, 400) };
  const figures: Figure[] = [];
  for (const [name, store] of Object.entries(stores)) {
    const rates: number[] = [];
    for (let run = 0; run < runs; run++) rates.push(store.tuples / (await store.backfill({ server })).seconds);
    const rate = Math.round(median(rates) / 100) * 100;
    figures.push({
      measure: `Tuples a second from ${name}, with bulk requests that take ${BULK_MS} ms`,
      result: formatCount(rate),
      target: { text: "at least 15,000", met: rate >= 15_000 },
    });
  }
  return figures;
}

export async function threads(runs: number): Promise<Figure[]> {
  const store = await million();
  const instant = await instantStorage((await azurite()).connectionString);
  const env = { AzureWebJobsStorage: instant, LOGFLUME_SOURCE: instant };
  const on = (workers: number) => (): Promise<Usage> => store.backfill({ workers, env });
  // Only so that the replies are recorded.
  await on(2)();
  const compared = await compare(runs, on(1), on(2));
  const { a, b, ratio } = compared.of((usage) => usage.seconds);
  const cpu = compared.of((usage) => usage.cpuSeconds);
  return [
    {
      measure: "1,000,000 tuples, speed of -w 2 against -w 1",
      result: `${fixed(ratio)} (${fixed(b, 1)} s against ${fixed(a, 1)} s; CPU ${fixed(cpu.b, 1)} s against ${fixed(cpu.a, 1)} s)`,
      target: { text: "at least 1.6", met: ratio >= 1.6 },
    },
  ];
}

async function oneBlob(megabytes: number): Promise<() => Promise<Usage>> {
  const store = new FlowStore();
  const grow = await store.newBlob();
  while ((await grow(6000)) < megabytes * 1e6);
  return () => store.backfill({});
}

export async function size(runs: number): Promise<Figure[]> {
  const compared = await compare(runs, await oneBlob(200), await oneBlob(20));
  const [time, peak] = [compared.of((usage) => usage.seconds), compared.of((usage) => usage.peakMb)];
  return [
    {
      measure: "A 200 MB blob against 20 MB, time",
      result: `${fixed(time.ratio)} (${fixed(time.a, 1)} s against ${fixed(time.b, 1)} s)`,
      target: atMost(11, time.ratio),
    },
    {
      measure: "A 200 MB blob against 20 MB, peak memory",
      result: `${fixed(peak.ratio)} (${fixed(peak.a, 0)} MB against ${fixed(peak.b, 0)} MB)`,
      target: atMost(1.2, peak.ratio),
    },
  ];
}

/** The requests of one poll, and the bytes that it reads beyond the new block. */
async function costOfBlockAfter(blocks: number): Promise<string> {
  const [store, options] = [new FlowStore(), { pipeline: randomUUID() }];
  const grow = await store.newBlob();
  let before = 0;
  for (let block = 0; block < blocks; block++) before = await grow(400);
  await store.backfill(options);
  const added = (await grow(400)) - before;
  const { requests, bytesRead } = await store.backfill(options, 400);
  return `${requests} requests, the block and ${bytesRead - added} bytes`;
}

export async function block(): Promise<Figure[]> {
  const [late, early] = [await costOfBlockAfter(59), await costOfBlockAfter(1)];
  return [
    {
      measure: "A poll that finds a new block after 59, and after 1",
      result: `${late}; ${early}`,
      target: { text: "the same", met: late === early },
    },
  ];
}

export async function stages(runs: number): Promise<Figure[]> {
  const store = await tenth();
  const inMode = (LOGFLUME_STAGES: string) => (): Promise<Usage> => store.backfill({ env: { LOGFLUME_STAGES } });
  const compared = await compare(runs, inMode("checkpointed"), inMode("fused"));
  const [cpu, time] = [compared.of((usage) => usage.cpuSeconds), compared.of((usage) => usage.seconds)];
  return [
    {
      measure: "checkpointed against fused, 100,000 tuples",
      result: `${fixed(cpu.ratio, 1)} the CPU, ${fixed(time.ratio, 1)} the time`,
    },
  ];
}

export async function server(runs: number): Promise<Figure[]> {
  const [store, search, rates] = [await tenth(), await startSearchServer(), [] as number[]];
  // The first run only warms the server up.
  for (let run = 0; run <= runs; run++) {
    const { seconds } = await store.backfill({ server: search, env: { LOGFLUME_INDEX: `bench${run}` } });
    if (run > 0) rates.push(store.tuples / seconds);
  }
  await search.stop();
  return [
    {
      measure: "Tuples a second into a real search server on this machine",
      result: formatCount(Math.round(median(rates) / 100) * 100),
    },
  ];
}
