/** Reads as much of Ruby's Marshal format as a registry uses. The packages for it build objects of any class. */
export type RubyValue = null | boolean | number | string | RubyValue[] | Map<RubyValue, RubyValue>;

const DEEPEST = 16;

class MarshalReader {
  readonly #bytes: Buffer;
  readonly #symbols: string[] = [];
  readonly #objects: RubyValue[] = [];
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  #take(length: number): Buffer {
    if (length < 0 || this.#at + length > this.#bytes.length) throw new Error(`it breaks off at byte ${this.#at}`);
    this.#at += length;
    return this.#bytes.subarray(this.#at - length, this.#at);
  }

  #integer(): number {
    const first = this.#take(1).readInt8();
    if (first === 0 || Math.abs(first) > 4) return first - 5 * Math.sign(first);
    const length = Math.abs(first);
    return this.#take(length).readUIntLE(0, length) - (first < 0 ? 256 ** length : 0);
  }

  #text(): string {
    return this.#take(this.#integer()).toString();
  }

  #keep<T extends RubyValue>(value: T, table: RubyValue[] = this.#objects): T {
    table.push(value);
    return value;
  }

  #earlier(table: readonly RubyValue[]): RubyValue {
    const value = table[this.#integer()];
    if (value === undefined) throw new Error(`it has a broken reference at byte ${this.#at}`);
    return value;
  }

  #pairs(into: Map<RubyValue, RubyValue>, depth: number): Map<RubyValue, RubyValue> {
    for (let left = this.#integer(); left > 0; left--) into.set(this.#value(depth + 1), this.#value(depth + 1));
    return into;
  }

  #value(depth: number): RubyValue {
    if (depth > DEEPEST) throw new Error("it is nested too deeply");
    const tag = this.#take(1).toString("latin1");
    switch (tag) {
      case "0":
        return null;
      case "T":
      case "F":
        return tag === "T";
      case "i":
        return this.#integer();
      case "l": {
        const sign = this.#take(1).toString() === "-" ? -1 : 1;
        return this.#keep(sign * this.#take(2 * this.#integer()).reduceRight((sum, byte) => sum * 256 + byte, 0));
      }
      case '"':
        return this.#keep(this.#text());
      case ":":
        return this.#keep(this.#text(), this.#symbols);
      case ";":
        return this.#earlier(this.#symbols);
      case "@":
        return this.#earlier(this.#objects);
      case "{":
        return this.#pairs(this.#keep(new Map()), depth);
      case "I": {
        // A string, then its encoding as instance variables.
        const value = this.#value(depth + 1);
        this.#pairs(new Map(), depth);
        return value;
      }
      default:
        throw new Error(`it has the unexpected type ${JSON.stringify(tag)} at byte ${this.#at - 1}`);
    }
  }

  read(): RubyValue {
    if (!this.#take(2).equals(Buffer.of(4, 8))) throw new Error("it is not in Ruby's Marshal format 4.8");
    return this.#value(0);
  }
}

export const readMarshal = (bytes: Buffer): RubyValue => new MarshalReader(bytes).read();
