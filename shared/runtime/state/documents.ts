import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import { LogflumeError } from "../../support/errors.ts";
import type { StateAccount } from "./account.ts";
import { checkFormat, FORMAT_VERSION, unlessLost } from "./rows.ts";

/** What is too large for a row: gzipped JSON in the state container. */
export class Documents {
  readonly #account: () => Promise<StateAccount>;

  constructor(account: () => Promise<StateAccount>) {
    this.#account = account;
  }

  /** With `guard`, writes only over that ETag (or over nothing, if it is undefined), and says whether it did. */
  async write(name: string, value: unknown, guard?: { etag: string | undefined }): Promise<boolean> {
    const body = await promisify(gzip)(JSON.stringify({ format: FORMAT_VERSION, value }), { level: 1 });
    const blob = (await (await this.#account()).container()).getBlockBlobClient(name);
    const conditions = guard && (guard.etag === undefined ? { ifNoneMatch: "*" } : { ifMatch: guard.etag });
    const upload = blob.upload(body, body.length, { conditions });
    return (await (guard ? unlessLost(upload) : upload)) !== undefined;
  }

  async find<T>(name: string): Promise<{ value: T; etag: string | undefined } | undefined> {
    const response = await unlessLost((await (await this.#account()).container()).getBlobClient(name).download());
    if (!response) return undefined;
    const chunks: Buffer[] = [];
    for await (const chunk of response.readableStreamBody ?? []) chunks.push(chunk as Buffer);
    let stored: { format?: unknown; value: T };
    try {
      stored = JSON.parse((await promisify(gunzip)(Buffer.concat(chunks))).toString());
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
    await (await (await this.#account()).container()).getBlobClient(name).deleteIfExists();
  }

  /** Deletes those under `prefix` that were last written before `before`. */
  async deleteUnder(prefix: string, before = new Date(8.64e15), keep: ReadonlySet<string> = new Set()): Promise<void> {
    for await (const { name, properties } of (await (await this.#account()).container()).listBlobsFlat({ prefix })) {
      if (properties.lastModified < before && !keep.has(name)) await this.delete(name);
    }
  }
}
