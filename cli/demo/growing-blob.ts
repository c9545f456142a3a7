import { randomBytes } from "node:crypto";
import type { BlockBlobClient } from "@azure/storage-blob";

const blockId = (name: string): string => Buffer.from(name).toString("base64");
const OPENER = { id: blockId(`A${"0".repeat(32)}`), text: '{"records":[' };
const CLOSER = { id: blockId(`Z${"0".repeat(32)}`), text: "]}" };

/** Writes a flow log blob as Azure does: each commit puts a block of whole records before the closing block. */
export class GrowingBlob {
  /** The length of the committed blob. */
  size = 0;
  readonly #blob: BlockBlobClient;
  readonly #dataBlocks: string[] = [];

  constructor(blob: BlockBlobClient) {
    this.#blob = blob;
  }

  async #stage(id: string, text: string): Promise<void> {
    const bytes = Buffer.from(text);
    await this.#blob.stageBlock(id, bytes, bytes.length);
    this.size += bytes.length;
  }

  async append(records: readonly string[]): Promise<void> {
    const first = this.#dataBlocks.length === 0;
    if (first) await Promise.all([OPENER, CLOSER].map(({ id, text }) => this.#stage(id, text)));
    const id = blockId(`D${randomBytes(16).toString("hex").toUpperCase()}`);
    await this.#stage(id, (first ? "" : ",") + records.join(","));
    this.#dataBlocks.push(id);
    await this.#blob.commitBlockList([OPENER.id, ...this.#dataBlocks, CLOSER.id]);
  }
}
