import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { BlobServiceClient, type ContainerClient } from "@azure/storage-blob";
import { FLOW_CONTAINERS, FlowGenerator } from "../cli/demo/flow-generator.ts";
import { GrowingBlob } from "../cli/demo/growing-blob.ts";
import { startAzurite } from "../shared/runtime/state/azurite.ts";
import { lazy } from "../shared/support/lazy.ts";
import { builtScript, LOGFLUME, measure, ROOT, scratchFile, type Usage } from "./measure.ts";

const TUPLES_PER_RECORD = 400;

const NO_SERVER = pathToFileURL(builtScript("no-server")).href;

/** It ends with this process. */
export const azurite = lazy(() => startAzurite());

export interface BackfillOptions {
  /** Where the default pipeline's documents go. Without it, bulk bodies are built and not sent. */
  readonly server?: { readonly url: string; readonly settings?: string };
  readonly workers?: number;
  readonly env?: Record<string, string>;
  /** Whose offsets to go on from. Without it, everything is read. */
  readonly pipeline?: string;
}

/** A container of VNet flow logs, and the default pipeline on it. */
export class FlowStore {
  tuples = 0;
  readonly #container = `bench-${randomUUID()}`;
  #interfaces = 0;

  async container(): Promise<ContainerClient> {
    const service = BlobServiceClient.fromConnectionString((await azurite()).connectionString);
    await service.getContainerClient(this.#container).createIfNotExists();
    return service.getContainerClient(this.#container);
  }

  /** A new blob, as the function that adds a block of `count` tuples to it and gives its size. */
  async newBlob(): Promise<(count: number) => Promise<number>> {
    const container = await this.container();
    const generator = new FlowGenerator("vnet", ++this.#interfaces);
    let timeMs = Date.UTC(2026, 0, 1, 12);
    const blob = new GrowingBlob(container.getBlockBlobClient(generator.blobName(timeMs)));
    return async (count) => {
      timeMs += 60_000;
      await blob.append(
        Array.from({ length: count / TUPLES_PER_RECORD }, () => generator.record(timeMs, TUPLES_PER_RECORD).text),
      );
      this.tuples += count;
      return blob.size;
    };
  }

  /** Runs `--once`. Throws unless `expected` tuples are delivered. */
  async backfill(
    { server, workers = 1, env, pipeline = randomUUID() }: BackfillOptions,
    expected = this.tuples,
  ): Promise<Usage & { bytesRead: number }> {
    const folder = join(ROOT, "pipelines");
    const shipped = readFileSync(join(folder, "flow-logs.conf"), "utf8")
      .replace(FLOW_CONTAINERS.vnet, this.#container)
      .replaceAll('"lookups/', `"${folder}/lookups/`);
    const extra = server ? (server.settings ?? "") : "manage_template => false compression_level => 0";
    const path = scratchFile(`${pipeline}.conf`, shipped.replace("elasticsearch {", `elasticsearch { ${extra}`));
    const { connectionString } = await azurite();
    const settings = {
      AzureWebJobsStorage: connectionString,
      LOGFLUME_SOURCE: connectionString,
      ELASTICSEARCH_URL: server?.url ?? "http://127.0.0.1",
      ...env,
    };
    const usage = await measure(
      [...(server ? [] : ["--import", NO_SERVER]), LOGFLUME, "-f", path, "--once", "-w", String(workers)],
      { env: settings },
    );
    const sum = (key: string): number =>
      [...usage.log.matchAll(new RegExp(` ${key}=(\\d+)`, "g"))].reduce((total, [, count]) => total + Number(count), 0);
    if (sum("delivered") !== expected)
      throw new Error(`${sum("delivered")} of ${expected} tuples were delivered:\n${usage.log.slice(-2000)}`);
    return { ...usage, bytesRead: sum("bytes") };
  }
}

export async function storeOf(blobs: number, blocks: number, tuplesPerBlock: number): Promise<FlowStore> {
  const store = new FlowStore();
  for (let blob = 0; blob < blobs; blob++) {
    const grow = await store.newBlob();
    for (let block = 0; block < blocks; block++) await grow(tuplesPerBlock);
  }
  return store;
}
