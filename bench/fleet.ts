import type { ContainerClient } from "@azure/storage-blob";
import pLimit from "p-limit";
import { FlowGenerator } from "../cli/demo/flow-generator.ts";
import { GrowingBlob } from "../cli/demo/growing-blob.ts";

const INTERFACES_A_FLOW_LOG = 50;

/** The blobs of many network interfaces for the hour of `timeMs`, which all grow together. */
export class Fleet {
  readonly names: string[];
  readonly #interfaces: { generator: FlowGenerator; blob: GrowingBlob }[];

  constructor(container: ContainerClient, count: number, timeMs = Date.now()) {
    const generators = Array.from({ length: count }, (_, index) => new FlowGenerator("vnet", index + 1));
    this.names = generators.map((generator, index) =>
      generator.blobName(timeMs).replace("/y=", `-${Math.floor(index / INTERFACES_A_FLOW_LOG)}/y=`),
    );
    this.#interfaces = generators.map((generator, index) => ({
      generator,
      blob: new GrowingBlob(container.getBlockBlobClient(this.names[index] as string)),
    }));
  }

  /** Adds a record of `flows` to the blobs from `from` up to `to`. Gives the records. */
  grow(flows: number, from = 0, to = this.names.length): Promise<string[]> {
    return pLimit(8).map(this.#interfaces.slice(from, to), async ({ generator, blob }) => {
      const { text } = generator.record(Date.now(), flows);
      await blob.append([text]);
      return text;
    });
  }
}
