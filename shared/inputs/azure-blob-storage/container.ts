import type { BlobGetPropertiesResponse, BlobItem, ContainerClient } from "@azure/storage-blob";
import { unless } from "../../state/rows.ts";
import { codeOf, kindOf, LogflumeError, messageOf, statusOf } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";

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
  readonly #options: { abortSignal: AbortSignal };
  readonly #log: Logger;
  #isKnownMissing = false;

  constructor(account: string, client: ContainerClient, signal: AbortSignal, log: Logger) {
    this.path = `${account}/${client.containerName}`;
    this.#client = client;
    this.#options = { abortSignal: signal };
    this.#log = log;
  }

  async #call<T>(action: string, request: () => Promise<T>): Promise<T> {
    try {
      return await request();
    } catch (error) {
      const known = this.#options.abortSignal.aborted ? "stopped" : kindOf(error);
      // A connection that breaks while a body is arriving gives a plain or an abort error.
      const kind = known === "unauthorized" || this.#options.abortSignal.aborted ? known : "unavailable";
      const cause = [statusOf(error), codeOf(error), messageOf(error).split("\n")[0]].filter(Boolean).join(" ");
      const advice =
        kind === "unauthorized" ? " The credential needs read and list rights (Storage Blob Data Reader)." : "";
      throw new LogflumeError(kind, `cannot ${action}: ${cause}${advice}`);
    }
  }

  /** One page of names. `byFolder` stops at the next `/`. A container that does not exist is empty. */
  list(prefix: string, from?: string, { size = PAGE_SIZE, byFolder = false } = {}): Promise<Page> {
    return this.#call(`list ${this.path}`, async () => {
      const options = { ...this.#options, prefix: prefix || undefined };
      const listing = byFolder ? this.#client.listBlobsByHierarchy("/", options) : this.#client.listBlobsFlat(options);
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
    return this.#call(`read ${this.path}/${name}`, async () => {
      const found = await unless([404], this.#client.getBlobClient(name).getProperties(this.#options));
      return found && { ...toInfo(name, found), nowMs: found.date?.getTime() ?? Date.now() };
    });
  }

  /** The bytes from `from` up to `to`, all of one version. Fewer come if the blob is shorter, and none if it is gone. */
  download(name: string, from: number, to: number): Promise<{ bytes: Buffer; etag: string }> {
    return this.#call(`read ${this.path}/${name}`, async () => {
      const blob = this.#client.getBlobClient(name);
      // A count of 0 would ask for all the rest.
      const response = to > from ? await unless([404, 416], blob.download(from, to - from, this.#options)) : undefined;
      const bytes = Buffer.allocUnsafe(response?.contentLength ?? 0);
      let filled = 0;
      for await (const chunk of response?.readableStreamBody ?? []) filled += (chunk as Buffer).copy(bytes, filled);
      if (filled < bytes.length) throw new Error("the download broke off");
      return { bytes, etag: bare(response?.etag) };
    });
  }

  /** Where each committed block of a block blob ends. */
  blockEnds(name: string): Promise<number[]> {
    return this.#call(`read the block list of ${this.path}/${name}`, async () => {
      const list = await unless(
        [404, 409],
        this.#client.getBlockBlobClient(name).getBlockList("committed", this.#options),
      );
      let end = 0;
      return (list?.committedBlocks ?? []).map(({ size }) => {
        end += size;
        return end;
      });
    });
  }
}
