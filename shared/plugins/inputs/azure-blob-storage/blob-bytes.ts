import { BEHIND_BYTES } from "../../../engines/framing/framer.ts";
import type { Container } from "./container.ts";
import { bears, type Mark, markOf, type Version } from "./cursor.ts";

/** The blob no longer has the bytes that were read from it, or that the slice was planned on. */
export class Replaced extends Error {}

/** A request never stops this near the end, where a growing blob's closing bytes move. */
const CLOSING_BYTES = 64;

/**
 * Reads a blob onwards from an offset. Pinning the ETag would fail at every append, so each request instead overlaps
 * the bytes before it, which must not have changed.
 */
export class BlobBytes {
  offset: number;
  bytesRead = 0;
  /** Whether any request found a later version than the planned one. */
  hasChanged = false;
  /** What the last request found before its own bytes. */
  overlap: Buffer = Buffer.alloc(0);
  readonly #container: Container;
  readonly #name: string;
  readonly #version: Version;
  #behind: Mark | undefined;

  constructor(container: Container, name: string, version: Version, offset: number, behind: Mark | undefined) {
    this.#container = container;
    this.#name = name;
    this.#version = version;
    this.offset = offset;
    this.#behind = behind;
  }

  get isAtEnd(): boolean {
    return this.offset >= this.#version.size;
  }

  /** The bytes up to `until`, or a few more. */
  async readTo(until: number): Promise<Buffer> {
    const { size, etag } = this.#version;
    const to = until > size - CLOSING_BYTES ? size : until;
    const from = this.offset - (this.#behind?.[0] ?? 0);
    const found = await this.#container.download(this.#name, from, to);
    this.bytesRead += found.bytes.length;
    this.hasChanged ||= found.etag !== etag;
    this.overlap = Buffer.from(found.bytes.subarray(0, this.offset - from));
    if (found.bytes.length < to - from || (this.#behind && !bears(this.overlap, this.#behind))) throw new Replaced();
    this.#behind = markOf(found.bytes.subarray(-BEHIND_BYTES));
    this.offset = to;
    return found.bytes.subarray(this.overlap.length);
  }
}
