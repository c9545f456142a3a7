import { hash } from "node:crypto";
import { BlobContent } from "./blob-content.ts";
import { justAfter, laterKey, SortedMap } from "./sorted-map.ts";
import { blobError } from "./storage-errors.ts";

const MOST_BLOCKS = 50_000;

/** The blobs of one container. Each is `{ type, content, md5, tier, createdMs, modifiedMs, etag }`. */
export class ContainerStore {
  blobs = new SortedMap();
  /** For each blob's name, the blocks that are yet to be committed. */
  #staged = new Map();
  #nextVersion;

  /** `nextVersion()` gives `{ etag, modifiedMs }` for a write. */
  constructor(nextVersion) {
    this.#nextVersion = nextVersion;
  }

  put(name, bytes) {
    return this.#replace(name, "BlockBlob", [{ bytes }], { md5: hash("md5", bytes, "buffer") });
  }

  createAppendBlob(name) {
    return this.#replace(name, "AppendBlob", []);
  }

  append(name, bytes) {
    const blob = this.ofType(name, "AppendBlob") ?? this.createAppendBlob(name);
    if (blob.content.blocks.length === MOST_BLOCKS) throw blobError(409, "BlockCountExceedsLimit");
    blob.content.add({ bytes });
    return Object.assign(blob, this.#nextVersion());
  }

  stage(name, blockName, bytes) {
    this.ofType(name, "BlockBlob");
    if (!this.#staged.has(name)) this.#staged.set(name, new Map());
    this.#staged.get(name).set(blockName, { name: blockName, bytes });
  }

  stagedBlocks(name) {
    return [...(this.#staged.get(name)?.values() ?? [])];
  }

  /** A block that has just been staged wins over a committed one of the same name. */
  commit(name, blockNames) {
    const old = this.ofType(name, "BlockBlob");
    const known = new Map();
    for (const block of old?.content.blocks ?? []) known.set(block.name, block);
    for (const block of this.stagedBlocks(name)) known.set(block.name, block);
    const blocks = blockNames.map((blockName) => known.get(blockName));
    if (blocks.includes(undefined)) throw blobError(400, "InvalidBlockList");
    if (blocks.length > MOST_BLOCKS) throw blobError(400, "BlockListTooLong");
    return this.#replace(name, "BlockBlob", blocks, { createdMs: old?.createdMs });
  }

  remove(name) {
    this.#staged.delete(name);
    return this.blobs.delete(name);
  }

  /** The blob if there is one. Throws if it is of another type. */
  ofType(name, type) {
    const blob = this.blobs.get(name);
    if (blob && blob.type !== type) throw blobError(409, "InvalidBlobType");
    return blob;
  }

  /** Up to `limit` names and folders under `prefix`, starting at `from`. `next` is where to go on from. */
  list(prefix, delimiter, from, limit) {
    const { keys } = this.blobs;
    const names = [];
    const folders = [];
    let next = laterKey(from, prefix);
    let at = this.blobs.indexFrom(next);
    while (names.length + folders.length < limit && keys[at]?.startsWith(prefix)) {
      const name = keys[at];
      const cut = delimiter ? name.indexOf(delimiter, prefix.length) : -1;
      if (cut < 0) {
        names.push(name);
        next = justAfter(name);
        at++;
      } else {
        const folder = name.slice(0, cut + delimiter.length);
        folders.push(folder);
        // The first name that does not start with the folder's.
        next = folder.slice(0, -1) + String.fromCharCode(folder.charCodeAt(folder.length - 1) + 1);
        at = this.blobs.indexFrom(next);
      }
    }
    return { names, folders, next, hasMore: keys[at]?.startsWith(prefix) ?? false };
  }

  #replace(name, type, blocks, { md5, createdMs } = {}) {
    const { etag, modifiedMs } = this.#nextVersion();
    const content = new BlobContent(blocks);
    const tier = type === "BlockBlob" ? "Hot" : undefined;
    const blob = { type, content, md5, tier, createdMs: createdMs ?? modifiedMs, modifiedMs, etag };
    this.#staged.delete(name);
    this.blobs.set(name, blob);
    return blob;
  }
}
