import { blobError, bodilessBlobError, serviceError } from "./storage-errors.ts";
import { wholeSeconds } from "./storage-requests.ts";

/** About the size of one block in the XML of a block list. */
const LISTED_BLOCK_BYTES = 90;

const quoted = (etag) => `"${etag}"`;
const isEtagOf = (blob, etag) => blob !== undefined && (etag === "*" || etag.replaceAll('"', "") === blob.etag);
const describeBlock = ({ name, bytes }) => ({ name, size: bytes.length });

/** As a listing gives them, with an ETag that has no quotes. */
export const propertiesOf = (blob) => ({
  createdOn: wholeSeconds(blob.createdMs),
  lastModified: wholeSeconds(blob.modifiedMs),
  etag: blob.etag,
  contentLength: blob.content.size,
  contentMD5: blob.md5,
  blobType: blob.type,
  accessTier: blob.tier,
});

function checkWrite(blob, { ifMatch, ifNoneMatch } = {}) {
  if (blob && ifNoneMatch === "*") throw blobError(409, "BlobAlreadyExists");
  if ((ifMatch && !isEtagOf(blob, ifMatch)) || (ifNoneMatch && isEtagOf(blob, ifNoneMatch)))
    throw blobError(412, "ConditionNotMet");
}

function checkOnline(blob) {
  if (blob?.tier === "Archive") throw blobError(409, "BlobArchived");
}

/** What the SDK's `IfExists` and `IfNotExists` calls make of a reply. */
export async function succeededUnless(errorCode, reply) {
  try {
    return { succeeded: true, ...(await reply) };
  } catch (error) {
    if (error.details?.errorCode !== errorCode) throw error;
    return { succeeded: false, errorCode };
  }
}

/** Stands in for the SDK's `BlobClient`, `BlockBlobClient` and `AppendBlobClient`. */
export class MemoryBlobClient {
  #account;

  constructor(account, containerName, name) {
    this.#account = account;
    this.containerName = containerName;
    this.name = name;
  }

  getProperties(options = {}) {
    return this.#send("getProperties", options, 0, (store, request) => {
      const blob = this.#toRead(store, request, options.conditions);
      return { ...propertiesOf(blob), etag: quoted(blob.etag), date: this.#date() };
    });
  }

  /** As in the SDK, a `count` of 0 asks for all the rest. */
  download(offset = 0, count = 0, options = {}) {
    return this.#send("download", options, 0, (store, request) => {
      const blob = this.#toRead(store, request, options.conditions);
      checkOnline(blob);
      const { size } = blob.content;
      const isRange = offset > 0 || count > 0;
      if (isRange && offset >= size) throw blobError(416, "InvalidRange");
      const end = count > 0 ? Math.min(size, offset + count) : size;
      const bytes = blob.content.read(offset, end);
      request.bytes = bytes.length;
      return {
        ...this.#version(blob),
        createdOn: wholeSeconds(blob.createdMs),
        blobType: blob.type,
        contentLength: bytes.length,
        contentRange: isRange ? `bytes ${offset}-${end - 1}/${size}` : undefined,
        contentMD5: isRange ? undefined : blob.md5,
        blobContentMD5: blob.md5,
        readableStreamBody: this.#account.stream(request, bytes),
      };
    });
  }

  getBlockList(listType, options = {}) {
    return this.#send("getBlockList", options, 0, (store, request) => {
      const blob = store.ofType(this.name, "BlockBlob");
      const staged = store.stagedBlocks(this.name);
      if (!blob && staged.length === 0) throw blobError(404, "BlobNotFound");
      const committed = blob?.content.blocks.filter(({ name }) => name !== undefined) ?? [];
      const committedBlocks = listType === "uncommitted" ? [] : committed.map(describeBlock);
      const uncommittedBlocks = listType === "committed" ? [] : staged.map(describeBlock);
      request.rows = committedBlocks.length + uncommittedBlocks.length;
      request.bytes = request.rows * LISTED_BLOCK_BYTES;
      const version = blob && this.#version(blob);
      return { ...version, blobContentLength: blob?.content.size ?? 0, committedBlocks, uncommittedBlocks };
    });
  }

  upload(body, _length, options = {}) {
    const bytes = Buffer.from(body);
    return this.#write("upload", options, bytes.length, (store) => {
      const blob = store.put(this.name, bytes);
      return { ...this.#version(blob), contentMD5: blob.md5 };
    });
  }

  stageBlock(blockName, body, _length, options = {}) {
    const bytes = Buffer.from(body);
    return this.#write("stageBlock", options, bytes.length, (store) => {
      store.stage(this.name, blockName, bytes);
      return { date: this.#date() };
    });
  }

  commitBlockList(blockNames, options = {}) {
    const names = [...blockNames];
    const commit = (store) => this.#version(store.commit(this.name, names));
    return this.#write("commitBlockList", options, names.length * LISTED_BLOCK_BYTES, commit);
  }

  /** Creates an append blob. */
  createIfNotExists(options = {}) {
    const guarded = { ...options, conditions: { ifNoneMatch: "*" } };
    const create = (store) => this.#version(store.createAppendBlob(this.name));
    return succeededUnless("BlobAlreadyExists", this.#write("createAppendBlob", guarded, 0, create));
  }

  appendBlock(body, _length, options = {}) {
    const bytes = Buffer.from(body);
    return this.#write("appendBlock", options, bytes.length, (store, request) => {
      const { content } = this.#existing(store, request);
      store.ofType(this.name, "AppendBlob");
      const offset = content.size;
      if ((options.conditions?.appendPosition ?? offset) !== offset)
        throw blobError(412, "AppendPositionConditionNotMet");
      const version = this.#version(store.append(this.name, bytes));
      return { ...version, blobAppendOffset: String(offset), blobCommittedBlockCount: content.blocks.length };
    });
  }

  /** Leaves the ETag as it is. A blob comes back from the archive at once. */
  setAccessTier(tier, options = {}) {
    return this.#send("setAccessTier", options, 0, (store, request) => {
      const blob = this.#existing(store, request);
      if (blob.type !== "BlockBlob") throw blobError(400, "AccessTierNotSupportedForBlobType");
      blob.tier = tier;
      return {};
    });
  }

  delete(options = {}) {
    return this.#send("delete", options, 0, (store, request) => {
      checkWrite(this.#existing(store, request), options.conditions);
      store.remove(this.name);
      return { date: this.#date() };
    });
  }

  deleteIfExists(options) {
    return succeededUnless("BlobNotFound", this.delete(options));
  }

  #send(operation, options, bytes, perform) {
    return this.#account.send(operation, this.containerName, this.name, bytes, options, (request) =>
      perform(this.#account.existing(request), request),
    );
  }

  #write(operation, options, bytes, perform) {
    return this.#send(operation, options, bytes, (store, request) => {
      const old = store.blobs.get(this.name);
      checkWrite(old, options.conditions);
      checkOnline(old);
      return perform(store, request);
    });
  }

  #existing(store, request) {
    const blob = store.blobs.get(this.name);
    if (!blob) throw serviceError(request, 404, "BlobNotFound");
    return blob;
  }

  #toRead(store, request, { ifMatch, ifNoneMatch } = {}) {
    const blob = this.#existing(store, request);
    if (ifMatch && !isEtagOf(blob, ifMatch)) throw serviceError(request, 412, "ConditionNotMet");
    if (ifNoneMatch && isEtagOf(blob, ifNoneMatch)) throw bodilessBlobError(304, "ConditionNotMet");
    return blob;
  }

  #version(blob) {
    return { etag: quoted(blob.etag), lastModified: wholeSeconds(blob.modifiedMs), date: this.#date() };
  }

  #date() {
    return wholeSeconds(this.#account.now());
  }
}
