import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import type { BlobItem, ContainerClient } from "@azure/storage-blob";
import pLimit from "p-limit";
import { LogflumeError } from "../../support/errors.ts";
import type { RequestOptions } from "../../support/requests.ts";
import type { StateAccount } from "./account.ts";
import { checkFormat, FORMAT_VERSION, unlessLost } from "./rows.ts";

const PARALLEL_DELETES = 8;

/** What is too large for a row: gzipped JSON in the state container. */
export class Documents {
  readonly #account: () => Promise<StateAccount>;

  constructor(account: () => Promise<StateAccount>) {
    this.#account = account;
  }

  async #run<T>(
    action: string,
    request: (container: ContainerClient, options: RequestOptions) => Promise<T>,
    uploadBytes?: number,
  ): Promise<T> {
    const account = await this.#account();
    const container = await account.container();
    return account.requests.run(action, (options) => request(container, options), uploadBytes);
  }

  /** With `guard`, writes only over that ETag (or over nothing, if it is undefined), and says whether it did. */
  async write(name: string, value: unknown, guard?: { etag: string | undefined }): Promise<boolean> {
    const body = await promisify(gzip)(JSON.stringify({ format: FORMAT_VERSION, value }), { level: 1 });
    const conditions = guard && (guard.etag === undefined ? { ifNoneMatch: "*" } : { ifMatch: guard.etag });
    const upload = this.#run(
      `write the stored blob ${name}`,
      (container, options) => container.getBlockBlobClient(name).upload(body, body.length, { ...options, conditions }),
      body.length,
    );
    return (await (guard ? unlessLost(upload) : upload)) !== undefined;
  }

  async find<T>(name: string): Promise<{ value: T; etag: string | undefined } | undefined> {
    const download = this.#run(`read the stored blob ${name}`, async (container, options) => {
      const { readableStreamBody, etag } = await container.getBlobClient(name).download(0, undefined, options);
      const chunks: Buffer[] = [];
      for await (const chunk of readableStreamBody ?? []) {
        chunks.push(chunk as Buffer);
        options.requestOptions.onDownloadProgress();
      }
      return { chunks, etag };
    });
    const response = await unlessLost(download);
    if (!response) return undefined;
    let stored: { format?: unknown; value: T };
    try {
      stored = JSON.parse((await promisify(gunzip)(Buffer.concat(response.chunks))).toString());
    } catch {
      throw new LogflumeError("state", `the stored blob ${name} is damaged. Nothing was changed.`);
    }
    checkFormat(stored.format, `the stored blob ${name}`);
    return { value: stored.value, etag: response.etag };
  }

  async read<T>(name: string): Promise<T> {
    const found = await this.find<T>(name);
    if (!found) throw new LogflumeError("state", `the stored blob ${name} is missing`);
    return found.value;
  }

  async delete(name: string): Promise<void> {
    await this.#run(`delete the stored blob ${name}`, (container, options) =>
      container.getBlobClient(name).deleteIfExists(options),
    );
  }

  /** Deletes those under `prefix` that were last written before `before`. */
  async deleteUnder(prefix: string, before = new Date(8.64e15), keep: ReadonlySet<string> = new Set()): Promise<void> {
    let continuationToken: string | undefined;
    do {
      const { value: page } = await this.#run(`list the stored blobs under ${prefix}`, (container, options) =>
        container
          .listBlobsFlat({ ...options, prefix })
          .byPage({ continuationToken })
          .next(),
      );
      const blobs: BlobItem[] = page?.segment.blobItems ?? [];
      const unwanted = blobs.filter(({ name, properties }) => properties.lastModified < before && !keep.has(name));
      await pLimit(PARALLEL_DELETES).map(unwanted, ({ name }) => this.delete(name));
      continuationToken = page?.continuationToken;
    } while (continuationToken);
  }
}
