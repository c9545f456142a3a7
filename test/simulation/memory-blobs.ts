import { ContainerStore } from "./container-store.ts";
import { MemoryBlobClient, propertiesOf, succeededUnless } from "./memory-blob-client.ts";
import { blobError, serviceError } from "./storage-errors.ts";
import { directTransport, fullPages, pagedListing, send, wholeSeconds } from "./storage-requests.ts";

const PAGE_BLOBS = 5000;
/** About the size of one blob in the XML of a listing, without its name. */
const LISTED_BLOB_BYTES = 600;
const TOKEN_START = "from:";

const toBuffer = (body) => (Buffer.isBuffer(body) ? body : Buffer.from(body));

async function* oneChunk(_request, bytes) {
  if (bytes.length > 0) yield bytes;
}

/** What the clients of one account share. */
class BlobAccount {
  containers = new Map();
  #writes = 0;

  constructor({
    account = "memory",
    now = () => Date.now(),
    transport = directTransport,
    stream = oneChunk,
    pageSize = fullPages,
  }) {
    this.name = account;
    this.now = now;
    this.transport = transport;
    this.stream = stream;
    this.pageSize = pageSize;
  }

  send(operation, container, name, bytes, options, perform) {
    const abortSignal = options?.abortSignal;
    const request = { service: "blob", account: this.name, operation, container, name, rows: 0, bytes, abortSignal };
    return send(this.transport, request, perform);
  }

  existing(request) {
    const store = this.containers.get(request.container);
    if (!store) throw serviceError(request, 404, "ContainerNotFound");
    return store;
  }

  ensure(container) {
    if (!this.containers.has(container)) this.containers.set(container, new ContainerStore(() => this.#nextVersion()));
    return this.containers.get(container);
  }

  #nextVersion() {
    this.#writes++;
    return { etag: `0x8D${this.#writes.toString(16).toUpperCase().padStart(13, "0")}`, modifiedMs: this.now() };
  }
}

/** Stands in for the SDK's `ContainerClient`. */
class MemoryContainerClient {
  #account;

  constructor(account, containerName) {
    this.#account = account;
    this.accountName = account.name;
    this.containerName = containerName;
  }

  createIfNotExists(options) {
    const reply = this.#account.send("createContainer", this.containerName, undefined, 0, options, () => {
      if (this.#account.containers.has(this.containerName)) throw blobError(409, "ContainerAlreadyExists");
      this.#account.ensure(this.containerName);
      return { date: wholeSeconds(this.#account.now()) };
    });
    return succeededUnless("ContainerAlreadyExists", reply);
  }

  getBlobClient(name) {
    return new MemoryBlobClient(this.#account, this.containerName, name);
  }

  getBlockBlobClient(name) {
    return this.getBlobClient(name);
  }

  getAppendBlobClient(name) {
    return this.getBlobClient(name);
  }

  listBlobsFlat(options = {}) {
    const fetchPage = (token, size) => this.#page("listBlobsFlat", undefined, options, token, size);
    return pagedListing(fetchPage, ({ segment }) => segment.blobItems);
  }

  listBlobsByHierarchy(delimiter, options = {}) {
    const fetchPage = (token, size) => this.#page("listBlobsByHierarchy", delimiter, options, token, size);
    return pagedListing(fetchPage, ({ segment }) => [
      ...segment.blobPrefixes.map((folder) => ({ kind: "prefix", ...folder })),
      ...segment.blobItems.map((blob) => ({ kind: "blob", ...blob })),
    ]);
  }

  #page(operation, delimiter, options, token, size = PAGE_BLOBS) {
    const prefix = options.prefix ?? "";
    return this.#account.send(operation, this.containerName, prefix, 0, options, (request) => {
      const store = this.#account.existing(request);
      if (size < 1) throw blobError(400, "OutOfRangeQueryParameterValue");
      if (token && !token.startsWith(TOKEN_START)) throw blobError(400, "InvalidQueryParameterValue");
      const most = Math.min(size, PAGE_BLOBS);
      const limit = Math.min(most, this.#account.pageSize(request, most));
      const from = token ? JSON.parse(token.slice(TOKEN_START.length)) : "";
      const { names, folders, next, hasMore } = store.list(prefix, delimiter, from, limit);
      request.rows = names.length + folders.length;
      request.bytes = names.length * LISTED_BLOB_BYTES;
      for (const name of names.concat(folders)) request.bytes += name.length;
      const segment = { blobItems: names.map((name) => ({ name, properties: propertiesOf(store.blobs.get(name)) })) };
      if (delimiter) segment.blobPrefixes = folders.map((name) => ({ name }));
      // A service that stops early does not know whether there is more.
      const stoppedEarly = limit < most && request.rows === limit;
      const continuationToken = hasMore || stoppedEarly ? TOKEN_START + JSON.stringify(next) : "";
      return { segment, continuationToken, date: wholeSeconds(this.#account.now()) };
    });
  }
}

/**
 * The blobs of one storage account, in memory. All but `service` are back doors, which make no request. Those that
 * write create the container, and keep a Buffer without copying it, so that many blobs can share one.
 */
export class MemoryBlobs {
  #account;

  /** Takes `account`, `now`, `transport` and `pageSize` as `MemoryTables` does. `stream(request, bytes)` gives a body. */
  constructor(options = {}) {
    this.#account = new BlobAccount(options);
  }

  /** Stands in for the SDK's `BlobServiceClient`. */
  service() {
    const getContainerClient = (name) => new MemoryContainerClient(this.#account, name);
    return { accountName: this.#account.name, getContainerClient };
  }

  put(container, name, body) {
    this.#account.ensure(container).put(name, toBuffer(body));
  }

  /** Creates the append blob if need be. */
  append(container, name, body) {
    this.#account.ensure(container).append(name, toBuffer(body));
  }

  /** `blocks` is the whole new list: `{ name, body }` for a new block, and `{ name }` for one that the blob has. */
  commitBlocks(container, name, blocks) {
    const store = this.#account.ensure(container);
    for (const block of blocks) if (block.body !== undefined) store.stage(name, block.name, toBuffer(block.body));
    const blockNames = blocks.map((block) => block.name);
    store.commit(name, blockNames);
  }

  archive(container, name) {
    this.#find(container, name).tier = "Archive";
  }

  rehydrate(container, name) {
    this.#find(container, name).tier = "Hot";
  }

  remove(container, name) {
    this.#account.containers.get(container)?.remove(name);
  }

  removeContainer(container) {
    this.#account.containers.delete(container);
  }

  /** Undefined if there is no such blob. */
  read(container, name) {
    return this.#find(container, name)?.content.read();
  }

  names(container, prefix = "") {
    return this.#account.containers.get(container)?.list(prefix, undefined, "", Infinity).names ?? [];
  }

  #find(container, name) {
    return this.#account.containers.get(container)?.blobs.get(name);
  }
}
