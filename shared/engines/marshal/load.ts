// Reads the plain data of Ruby's Marshal format, version 4.8. It is written here to keep floats and long integers as
// events hold them, and to build nothing but data.
import { MAX_NESTING } from "../../core/event/json.ts";
import { float, integer } from "../../core/event/numbers.ts";
import { rubyText } from "../../core/event/text.ts";
import { type Fields, setOwn, type Value } from "../../core/event/value.ts";
import { decodeBytes } from "../../support/text-file.ts";

/** Links can repeat a part many times over, so a small item could otherwise grow without bound. */
const MOST_REPEATED_VALUES = 1_000_000;

class Loader {
  readonly #bytes: Buffer;
  readonly #mostValues: number;
  #at = 2;
  #values = 0;
  readonly #symbols: string[] = [];
  /** What links can point at, with the number of values in each. A list or hash is absent until it is whole. */
  readonly #objects: ({ value: Value; size: number } | undefined)[] = [];

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    // A value that is written out takes at least a byte.
    this.#mostValues = bytes.length + MOST_REPEATED_VALUES;
  }

  value(depth: number): Value {
    if (depth > MAX_NESTING || ++this.#values > this.#mostValues) throw new Error("it is too deep or too large");
    const type = this.#take(1).toString("latin1");
    if (type === "0") return null;
    if (type === "T" || type === "F") return type === "T";
    if (type === "i") return this.#long();
    if (type === ":" || type === ";") return this.#symbol(type);
    if (type === "@") return this.#link();
    if (type === "I") {
      const value = this.value(depth + 1);
      // Instance variables follow: for a string, its encoding.
      this.#hash(depth);
      return value;
    }
    const [slot, before] = [this.#objects.push(undefined) - 1, this.#values];
    const value = this.#object(type, depth);
    this.#objects[slot] = { value, size: this.#values - before };
    return value;
  }

  #object(type: string, depth: number): Value {
    if (type === '"') return decodeBytes(this.#take(this.#long()));
    if (type === "{") return this.#hash(depth);
    if (type === "f") {
      const number = Number.parseFloat(this.#take(this.#long()).toString("latin1"));
      return Number.isFinite(number) ? float(number) : null;
    }
    if (type === "l") {
      const sign = this.#take(1).toString("latin1") === "-" ? -1n : 1n;
      const digits = Buffer.from(this.#take(2 * this.#long())).reverse();
      return integer(sign * BigInt(`0x0${digits.toString("hex")}`));
    }
    if (type !== "[") throw new Error(`at byte ${this.#at - 1} it holds a Ruby object that is not plain data`);
    const list: Value[] = [];
    for (let left = this.#long(); left > 0; left--) list.push(this.value(depth + 1));
    return list;
  }

  #hash(depth: number): Fields {
    const hash: Fields = {};
    for (let left = this.#long(); left > 0; left--)
      setOwn(hash, rubyText(this.value(depth + 1)), this.value(depth + 1));
    return hash;
  }

  #symbol(type: string): string {
    if (type === ":") this.#symbols.push(decodeBytes(this.#take(this.#long())));
    const symbol = type === ":" ? this.#symbols.at(-1) : this.#symbols[this.#long()];
    if (symbol === undefined) throw new Error(`the link before byte ${this.#at} leads nowhere`);
    return symbol;
  }

  #link(): Value {
    const target = this.#objects[this.#long()];
    if (!target) throw new Error(`the link before byte ${this.#at} leads nowhere, or to its own container`);
    this.#values += target.size;
    if (this.#values > this.#mostValues) throw new Error("it is too deep or too large");
    return target.value;
  }

  #long(): number {
    const first = this.#take(1).readInt8();
    const length = Math.abs(first);
    if (length === 0 || length > 4) return first - 5 * Math.sign(first);
    const unsigned = this.#take(length).readUIntLE(0, length);
    return first > 0 ? unsigned : unsigned - 256 ** length;
  }

  #take(length: number): Buffer {
    if (length < 0 || this.#at + length > this.#bytes.length) throw new Error(`it is cut short at byte ${this.#at}`);
    this.#at += length;
    return this.#bytes.subarray(this.#at - length, this.#at);
  }
}

/** Parts of the result may be shared, so clone it for an event. */
export function marshalLoad(bytes: Buffer): Value {
  if (bytes[0] !== 4 || bytes[1] !== 8) throw new Error("it is not in Ruby's Marshal format 4.8");
  return new Loader(bytes).value(0);
}
