import { Timestamp } from "./timestamp.ts";
import { type Value, WholeFloat } from "./value.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const COLON = 0x3a;
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
const ZERO = 0x30;

/** From this length on, a call into the runtime is quicker than a loop here. */
const LONG_STRING = 64;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON must escape them
const NEEDS_ESCAPE = /["\\\x00-\x1f\ud800-\udfff]/;

/**
 * Writes text, and event data as JSON, straight into a buffer of UTF-8: the same bytes as `stringifyJson`, for much
 * less than making that string and then encoding it. Serialising is the largest part of most pipelines' CPU time.
 */
export class ByteWriter {
  #bytes: Buffer;
  /** How many bytes are written. Setting it lower takes the rest back. */
  length = 0;

  constructor(expectedBytes = 65_536) {
    this.#bytes = Buffer.allocUnsafe(expectedBytes);
  }

  get capacity(): number {
    return this.#bytes.length;
  }

  /** What has been written. It stays valid while the writer only adds to it. */
  bytes(): Buffer {
    return this.#bytes.subarray(0, this.length);
  }

  #room(count: number): Buffer {
    if (this.length + count > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(2 * (this.length + count));
      this.#bytes.copy(larger, 0, 0, this.length);
      this.#bytes = larger;
    }
    return this.#bytes;
  }

  #byte(byte: number): void {
    this.#room(1)[this.length++] = byte;
  }

  /** Text as it is, such as a delimiter. */
  text(text: string): void {
    const bytes = this.#room(3 * text.length);
    let index = 0;
    if (text.length < LONG_STRING) {
      for (let at = this.length; index < text.length && text.charCodeAt(index) < 0x80; index++)
        bytes[at++] = text.charCodeAt(index);
    }
    this.length += index === text.length ? index : bytes.write(text, this.length);
  }

  #string(text: string): void {
    if (text.length < LONG_STRING) {
      const bytes = this.#room(text.length + 2);
      let at = this.length;
      bytes[at++] = QUOTE;
      let index = 0;
      for (; index < text.length; index++) {
        const code = text.charCodeAt(index);
        if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) break;
        bytes[at++] = code;
      }
      if (index === text.length) {
        bytes[at++] = QUOTE;
        this.length = at;
        return;
      }
    } else if (!NEEDS_ESCAPE.test(text)) {
      this.#byte(QUOTE);
      this.text(text);
      this.#byte(QUOTE);
      return;
    }
    this.text(JSON.stringify(text));
  }

  #number(number: number): void {
    if (number >= 0 && (number | 0) === number) {
      let digits = 1;
      for (let bound = 10; number >= bound; bound *= 10) digits++;
      const bytes = this.#room(digits);
      for (let at = this.length + digits - 1, rest = number | 0; at >= this.length; at--, rest = (rest / 10) | 0)
        bytes[at] = ZERO + (rest % 10);
      this.length += digits;
    } else {
      this.text(Number.isFinite(number) ? String(number) : "null");
    }
  }

  #list(items: readonly Value[]): void {
    this.#byte(OPEN_LIST);
    for (let index = 0; index < items.length; index++) {
      if (index > 0) this.#byte(COMMA);
      this.value(items[index] ?? null);
    }
    this.#byte(CLOSE_LIST);
  }

  /** An object, without its `undefined` members. */
  object(members: Readonly<Record<string, Value | undefined>>): void {
    let before = OPEN_OBJECT;
    for (const key in members) {
      const member = members[key];
      if (member === undefined) continue;
      this.#byte(before);
      before = COMMA;
      this.#string(key);
      this.#byte(COLON);
      this.value(member);
    }
    if (before === OPEN_OBJECT) this.#byte(OPEN_OBJECT);
    this.#byte(CLOSE_OBJECT);
  }

  value(value: Value): void {
    if (typeof value === "string") this.#string(value);
    else if (typeof value === "number") this.#number(value);
    else if (typeof value !== "object" || value === null) this.text(String(value));
    else if (Array.isArray(value)) this.#list(value);
    else if (value instanceof Timestamp) this.#string(value.toString());
    else if (value instanceof WholeFloat) this.text(value.jsonText());
    else this.object(value);
  }
}

const spare: ByteWriter[] = [];
const MOST_SPARE = 8;
const LARGEST_KEPT = 8 * 2 ** 20;

/** Lends an empty writer until `use` ends. A new buffer for each batch would be fresh pages for the kernel to clear. */
export async function withWriter<T>(use: (writer: ByteWriter) => Promise<T>): Promise<T> {
  const writer = spare.pop() ?? new ByteWriter();
  writer.length = 0;
  const result = await use(writer);
  // Not after a failure, when a socket may still be reading from it.
  if (spare.length < MOST_SPARE && writer.capacity <= LARGEST_KEPT) spare.push(writer);
  return result;
}
