import type { Timestamp } from "./timestamp.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const POINT = 0x2e;
const MINUS = 0x2d;
const ZERO = 0x30;

/** From this length on, a call into the runtime is quicker than a loop here. */
const LONG = 96;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON must escape them
const NEEDS_ESCAPE = /["\\\x00-\x1f\ud800-\udfff]/;

/** A growing buffer of UTF-8, and the ways to add one piece of text or JSON to it. */
export class ByteBuffer {
  #bytes: Buffer = Buffer.allocUnsafeSlow(4096);
  #words: DataView = new DataView(this.#bytes.buffer);
  #length = 0;

  get length(): number {
    return this.#length;
  }

  get capacity(): number {
    return this.#bytes.length;
  }

  /** What has been written. It stays valid until `clear`. */
  bytes(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  clear(): void {
    this.#length = 0;
  }

  #room(count: number): Buffer {
    if (this.#length + count > this.#bytes.length) this.#grow(this.#length + count);
    return this.#bytes;
  }

  #grow(needed: number): void {
    const larger = Buffer.allocUnsafeSlow(2 * needed);
    this.#bytes.copy(larger, 0, 0, this.#length);
    this.#bytes = larger;
    this.#words = new DataView(larger.buffer);
  }

  protected byte(byte: number): void {
    this.#room(1)[this.#length++] = byte;
  }

  /** Writes `count` earlier bytes again. */
  protected repeat(from: number, count: number): void {
    const bytes = this.#room(count + 7);
    const to = this.#length;
    const words = this.#words;
    if (count >= LONG) bytes.copyWithin(to, from, from + count);
    else
      for (let index = 0; index < count; index += 8)
        words.setBigInt64(to + index, words.getBigInt64(from + index, true), true);
    this.#length = to + count;
  }

  /** Text as it is, such as a line or a delimiter. */
  text(text: string): void {
    const bytes = this.#room(3 * text.length);
    const at = this.#length;
    let index = 0;
    if (text.length < LONG)
      for (; index < text.length && text.charCodeAt(index) < 0x80; index++) bytes[at + index] = text.charCodeAt(index);
    this.#length += index === text.length ? index : bytes.write(text, at);
  }

  protected string(text: string): void {
    const count = text.length;
    if (count < LONG) {
      const bytes = this.#room(count + 2);
      let at = this.#length;
      bytes[at++] = QUOTE;
      let index = 0;
      for (; index < count; index++) {
        const code = text.charCodeAt(index);
        if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) break;
        bytes[at++] = code;
      }
      if (index === count) {
        bytes[at++] = QUOTE;
        this.#length = at;
        return;
      }
    } else if (!NEEDS_ESCAPE.test(text)) {
      this.byte(QUOTE);
      this.text(text);
      this.byte(QUOTE);
      return;
    }
    this.text(JSON.stringify(text));
  }

  /** A whole number from 0 to 2^31 - 1, with leading zeros up to `least` digits. */
  #digits(number: number, least: number): void {
    let count = 1;
    for (let bound = 10; number >= bound || count < least; bound *= 10) count++;
    const bytes = this.#room(count);
    const start = this.#length;
    for (let at = start + count - 1, rest = number | 0; at >= start; at--) {
      const higher = (rest / 10) | 0;
      bytes[at] = ZERO + rest - higher * 10;
      rest = higher;
    }
    this.#length = start + count;
  }

  protected timestamp(time: Timestamp): void {
    if (time.nanos !== 0) {
      this.string(time.toString());
      return;
    }
    const ms = time.msOfMinute | 0;
    this.byte(QUOTE);
    this.text(time.minuteText());
    this.#digits((ms / 1000) | 0, 2);
    this.byte(POINT);
    this.#digits(ms % 1000, 3);
    this.text('Z"');
  }

  protected number(number: number): void {
    if (number >= 0 && (number | 0) === number) {
      this.#digits(number, 1);
      return;
    }
    // Up to six decimals, as coordinates have, are their own shortest form.
    const millionths = Math.round(Math.abs(number) * 1e6);
    if (!(millionths < 2 ** 31) || millionths % 1e6 === 0 || millionths / 1e6 !== Math.abs(number)) {
      this.text(Number.isFinite(number) ? String(number) : "null");
      return;
    }
    if (number < 0) this.byte(MINUS);
    this.#digits((millionths / 1e6) | 0, 1);
    this.byte(POINT);
    this.#digits((millionths | 0) % 1e6, 6);
    while (this.#bytes[this.#length - 1] === ZERO) this.#length--;
  }
}
