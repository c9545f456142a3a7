import type { BlobGetPropertiesResponse, BlobItem, ContainerClient } from "@azure/storage-blob";
import { unless } from "../../../support/errors.ts";
import type { Logger } from "../../../support/log.ts";
import type { Requester } from "./requests.ts";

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
  /** The container does not exist. */
  readonly isMissing: boolean;
}

/** A committed block, and where it ends. */
export type Block = { name: string; end: number };

/** One blob as one download showed it, with its bytes from `from` on. */
type Fetched = { blob: BlobInfo & { nowMs: number }; from: number; bytes: Buffer };

type ListedPage = {
  segment: { blobItems: BlobItem[]; blobPrefixes?: { name: string }[] };
  continuationToken?: string;
  date?: Date;
};

/** The most that the service gives. */
const PAGE_SIZE = 5000;

/** Listings give ETags without quotes, and other calls with them. */
const bare = (etag: string | undefined): string => etag?.replaceAll('"', "") ?? "";

function toInfo(name: string, properties: Partial<BlobItem["properties"] | BlobGetPropertiesResponse>): BlobInfo {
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
  readonly #account: string;
  readonly #client: ContainerClient;
  readonly #request: Requester;
  readonly #log: Logger;
  readonly #fetched: Fetched | undefined;
  #isKnownMissing = false;

  constructor(account: string, client: ContainerClient, request: Requester, log: Logger, fetched?: Fetched) {
    this.path = `${account}/${client.containerName}`;
    this.#account = account;
    this.#client = client;
    this.#request = request;
    this.#log = log;
    this.#fetched = fetched;
  }

  /** One page of names. `byFolder` stops at the next `/`. A container that does not exist is empty. */
  list(prefix: string, from?: string, { size = PAGE_SIZE, byFolder = false } = {}): Promise<Page> {
    return this.#request(`list ${this.path}`, async (options) => {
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
        isMissing: !page,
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
  async inspect(name: string): Promise<Fetched["blob"] | undefined> {
    if (this.#fetched?.blob.name === name) return this.#fetched.blob;
    return this.#request(`read ${this.path}/${name}`, async (options) => {
      const found = await unless([404], this.#client.getBlobClient(name).getProperties(options));
      return found && { ...toInfo(name, found), nowMs: found.date?.getTime() ?? Date.now() };
    });
  }

  /** Undefined if the service answers with one of `absent`. */
  #get(name: string, from: number, count: number, absent: number[]): Promise<Fetched | undefined> {
    return this.#request(`read ${this.path}/${name}`, async (options) => {
      const response = await unless(absent, this.#client.getBlobClient(name).download(from, count, options));
      if (!response) return undefined;
      const { contentLength: length = 0, contentRange, blobContentMD5, date } = response;
      const bytes = Buffer.allocUnsafe(length);
      let filled = 0;
      for await (const chunk of response.readableStreamBody ?? []) {
        filled += (chunk as Buffer).copy(bytes, filled);
        options.requestOptions.onDownloadProgress();
      }
      if (filled < bytes.length) throw new Error("the download broke off");
      const { etag, blobType, createdOn, lastModified } = response;
      const contentLength = Number(contentRange?.split("/")[1] ?? length);
      const blob = toInfo(name, { etag, blobType, createdOn, lastModified, contentLength, contentMD5: blobContentMD5 });
      return { blob: { ...blob, nowMs: date?.getTime() ?? Date.now() }, from, bytes };
    });
  }

  /** Downloads up to `count` bytes. Gives a container that answers from that one reply whatever it can. */
  async fetch(name: string, from: number, count: number): Promise<Container> {
    // A blob that is gone, archived or too short is left to `inspect`.
    const fetched = await this.#get(name, from, count, [404, 409, 416]);
    return fetched?.bytes.length ? new Container(this.#account, this.#client, this.#request, this.#log, fetched) : this;
  }

  /** The bytes from `from` up to `to`, all of one version. Fewer come if the blob is shorter, and none if it is gone. */
  async download(name: string, from: number, to: number): Promise<{ bytes: Buffer; etag: string }> {
    const known = this.#fetched?.blob.name === name ? this.#fetched : undefined;
    if (known && from >= known.from && to <= known.from + known.bytes.length)
      return { bytes: known.bytes.subarray(from - known.from, to - known.from), etag: known.blob.etag };
    // A count of 0 would ask for all the rest.
    const found = to > from ? await this.#get(name, from, to - from, [404, 416]) : undefined;
    return { bytes: found?.bytes ?? Buffer.alloc(0), etag: found?.blob.etag ?? "" };
  }

  /** The committed blocks of a block blob. */
  blocks(name: string): Promise<Block[]> {
    return this.#request(`read the block list of ${this.path}/${name}`, async (options) => {
      const list = await unless([404, 409], this.#client.getBlockBlobClient(name).getBlockList("committed", options));
      let end = 0;
      return (list?.committedBlocks ?? []).map((block) => {
        end += block.size;
        return { name: block.name, end };
      });
    });
  }
}
