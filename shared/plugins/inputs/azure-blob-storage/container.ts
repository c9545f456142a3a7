import type { BlobGetPropertiesResponse, BlobItem, ContainerClient } from "@azure/storage-blob";
import { codeOf, kindOf, LogflumeError, messageOf, statusOf, unless } from "../../../support/errors.ts";
import type { Logger } from "../../../support/log.ts";

/** A blob as a listing or its properties show it. */
export interface BlobInfo {
  readonly name: string;
  readonly etag: string;
  readonly size: number;
  readonly type: string | undefined;
  readonly createdMs: number;
  readonly modifiedMs: number;
  /** The service computes it for a blob that is uploaded in one request. */
  readonly md5: string | undefined;
  readonly isArchived: boolean;
}

export interface Page {
  readonly blobs: BlobInfo[];
  readonly folders: string[];
  readonly next: string | undefined;
  /** The time by the service's clock. */
  readonly nowMs: number;
}

type ListedPage = {
  segment: { blobItems: BlobItem[]; blobPrefixes?: { name: string }[] };
  continuationToken?: string;
  date?: Date;
};

/** The most that the service gives. */
const PAGE_SIZE = 5000;
const TIMEOUT_MS = 120_000;

/** Listings give ETags without quotes, and other calls with them. */
const bare = (etag: string | undefined): string => etag?.replaceAll('"', "") ?? "";

function toInfo(name: string, properties: BlobItem["properties"] | BlobGetPropertiesResponse): BlobInfo {
  const { etag, contentLength = 0, blobType, createdOn, lastModified, contentMD5 } = properties;
  return {
    name,
    etag: bare(etag),
    size: contentLength,
    type: blobType,
    createdMs: createdOn?.getTime() ?? 0,
    modifiedMs: lastModified?.getTime() ?? 0,
    md5: contentMD5?.length ? Buffer.from(contentMD5).toString("base64") : undefined,
    isArchived: properties.accessTier === "Archive",
  };
}

/** Every call that the input makes to the storage account. It only ever reads. */
export class Container {
  /** `account/container`. */
  readonly path: string;
  readonly #client: ContainerClient;
  readonly #signal: AbortSignal;
  readonly #underWay = new Set<AbortController>();
  readonly #log: Logger;
  #isKnownMissing = false;

  constructor(account: string, client: ContainerClient, signal: AbortSignal, log: Logger) {
    this.path = `${account}/${client.containerName}`;
    this.#client = client;
    this.#signal = signal;
    signal.addEventListener("abort", () => {
      for (const controller of this.#underWay) controller.abort();
    });
    this.#log = log;
  }

  /** Runs a request until it ends, the process stops or it times out. The SDK would wait on a silent socket for ever. */
  async #call<T>(action: string, request: (options: { abortSignal: AbortSignal }) => Promise<T>): Promise<T> {
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const timer = setTimeout(abort, TIMEOUT_MS);
    this.#underWay.add(controller);
    try {
      this.#signal.throwIfAborted();
      return await request({ abortSignal: controller.signal });
    } catch (error) {
      if (this.#signal.aborted) throw new LogflumeError("stopped", `cannot ${action}: the process is stopping`);
      const cause = [statusOf(error), codeOf(error), messageOf(error).split("\n")[0]].filter(Boolean).join(" ");
      const message = `cannot ${action}: ${controller.signal.aborted ? `no answer in ${TIMEOUT_MS / 1000} s` : cause}`;
      if (kindOf(error) !== "unauthorized") throw new LogflumeError("unavailable", message);
      throw new LogflumeError(
        "unauthorized",
        `${message} Check the credential, and that it may read and list (Storage Blob Data Reader).`,
      );
    } finally {
      clearTimeout(timer);
      this.#underWay.delete(controller);
    }
  }

  /** One page of names. `byFolder` stops at the next `/`. A container that does not exist is empty. */
  list(prefix: string, from?: string, { size = PAGE_SIZE, byFolder = false } = {}): Promise<Page> {
    return this.#call(`list ${this.path}`, async (options) => {
      const under = { ...options, prefix: prefix || undefined };
      const listing = byFolder ? this.#client.listBlobsByHierarchy("/", under) : this.#client.listBlobsFlat(under);
      const pages = listing.byPage({ continuationToken: from, maxPageSize: size });
      const page = (await unless<IteratorResult<ListedPage>>([404], pages.next()))?.value as ListedPage | undefined;
      if (!page && !this.#isKnownMissing)
        this.#log.warn("the container does not exist; it will be read once it does", { container: this.path });
      this.#isKnownMissing = !page;
      return {
        blobs: page?.segment.blobItems.map((item) => toInfo(item.name, item.properties)) ?? [],
        folders: page?.segment.blobPrefixes?.map(({ name }) => name) ?? [],
        next: page?.continuationToken || undefined,
        nowMs: page?.date?.getTime() ?? Date.now(),
      };
    });
  }

  /** Every page under `prefix`. */
  async *pages(prefix: string, size = PAGE_SIZE): AsyncGenerator<Page> {
    let from: string | undefined;
    do {
      const page = await this.list(prefix, from, { size });
      yield page;
      from = page.next;
    } while (from !== undefined);
  }

  /** Every blob under a prefix that is known to have few. */
  async listAll(prefix: string): Promise<BlobInfo[]> {
    const all: BlobInfo[] = [];
    for await (const { blobs } of this.pages(prefix)) all.push(...blobs);
    return all;
  }

  /** The blob as it is now, and the time by the service's clock. Undefined if it is gone. */
  inspect(name: string): Promise<(BlobInfo & { nowMs: number }) | undefined> {
    return this.#call(`read ${this.path}/${name}`, async (options) => {
      const found = await unless([404], this.#client.getBlobClient(name).getProperties(options));
      return found && { ...toInfo(name, found), nowMs: found.date?.getTime() ?? Date.now() };
    });
  }

  /** The bytes from `from` up to `to`, all of one version. Fewer come if the blob is shorter, and none if it is gone. */
  download(name: string, from: number, to: number, into?: Buffer): Promise<{ bytes: Buffer; etag: string }> {
    return this.#call(`read ${this.path}/${name}`, async (options) => {
      const blob = this.#client.getBlobClient(name);
      // A count of 0 would ask for all the rest.
      const response = to > from ? await unless([404, 416], blob.download(from, to - from, options)) : undefined;
      const length = response?.contentLength ?? 0;
      const bytes = into && into.length >= length ? into.subarray(0, length) : Buffer.allocUnsafe(length);
      let filled = 0;
      for await (const chunk of response?.readableStreamBody ?? []) filled += (chunk as Buffer).copy(bytes, filled);
      if (filled < bytes.length) throw new Error("the download broke off");
      return { bytes, etag: bare(response?.etag) };
    });
  }

  /** Where each committed block of a block blob ends. */
  blockEnds(name: string): Promise<number[]> {
    return this.#call(`read the block list of ${this.path}/${name}`, async (options) => {
      const list = await unless([404, 409], this.#client.getBlockBlobClient(name).getBlockList("committed", options));
      let end = 0;
      return (list?.committedBlocks ?? []).map(({ size }) => {
        end += size;
        return end;
      });
    });
  }
}
