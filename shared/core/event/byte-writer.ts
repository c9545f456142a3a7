import { ByteBuffer } from "./byte-buffer.ts";
import { Timestamp } from "./timestamp.ts";
import { isMap, type Value } from "./value.ts";

const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

/** A field as it was last written: `"key":value`, at `start` in the buffer. */
class Written {
  readonly key: string;
  start = 0;
  /** Of `"key":`. 0 until it has been written. */
  keyBytes = 0;
  bytes = 0;
  /** Only a value that cannot change. */
  value: Value | undefined = undefined;
  /** The field that followed it, and the first one inside it: guesses that spare a look-up. */
  next: Written | undefined = undefined;
  first: Written | undefined = undefined;
  #inside: Map<string, Written> | undefined = undefined;

  constructor(key: string) {
    this.key = key;
  }

  child(key: string): Written {
    this.#inside ??= new Map();
    const child = this.#inside.get(key) ?? new Written(key);
    this.#inside.set(key, child);
    return child;
  }
}

/**
 * Writes event data as JSON, straight into a buffer: the same bytes as `stringifyJson`, for much less than making that
 * string and then encoding it. Events repeat their keys and many of their values, so those are copied from where they
 * were last written. Serialising is the largest part of most pipelines' CPU time.
 */
export class ByteWriter extends ByteBuffer {
  #root = new Written("");

  override clear(): void {
    super.clear();
    this.#root = new Written("");
  }

  /** An object, without its `undefined` members. */
  object(members: Readonly<Record<string, Value | undefined>>): void {
    this.#object(members, this.#root);
  }

  value(value: Value): void {
    this.#value(value, this.#root);
  }

  #object(members: Readonly<Record<string, Value | undefined>>, parent: Written): void {
    let previous: Written | undefined;
    for (const key in members) {
      const value = members[key];
      if (value === undefined) continue;
      this.byte(previous === undefined ? OPEN_OBJECT : COMMA);
      let field: Written | undefined = previous === undefined ? parent.first : previous.next;
      if (field === undefined || field.key !== key) {
        field = parent.child(key);
        if (previous === undefined) parent.first = field;
        else previous.next = field;
      }
      if (value === field.value) this.repeat(field.start, field.bytes);
      else this.#member(field, value);
      previous = field;
    }
    if (previous === undefined) this.byte(OPEN_OBJECT);
    this.byte(CLOSE_OBJECT);
  }

  #member(field: Written, value: Value): void {
    const start = this.length;
    if (field.keyBytes > 0) {
      this.repeat(field.start, field.keyBytes);
    } else {
      this.string(field.key);
      this.byte(COLON);
      field.keyBytes = this.length - start;
    }
    this.#value(value, field);
    field.start = start;
    field.bytes = this.length - start;
    field.value = typeof value !== "object" || value?.constructor === Timestamp ? value : undefined;
  }

  #list(items: readonly Value[], parent: Written): void {
    this.byte(OPEN_LIST);
    for (let index = 0; index < items.length; index++) {
      if (index > 0) this.byte(COMMA);
      this.#value(items[index] ?? null, parent);
    }
    this.byte(CLOSE_LIST);
  }

  #value(value: Value, parent: Written): void {
    if (typeof value === "string") this.string(value);
    else if (typeof value === "number") this.number(value);
    else if (typeof value !== "object" || value === null) this.text(String(value));
    else if (Array.isArray(value)) this.#list(value, parent);
    else if (isMap(value)) this.#object(value, parent);
    else if (value instanceof Timestamp) this.timestamp(value);
    else this.text(value.jsonText());
  }
}

const spare: ByteWriter[] = [];
const MOST_SPARE = 8;
const LARGEST_KEPT = 8 * 2 ** 20;

/** Lends an empty writer until `use` ends. A new buffer for each batch would be fresh pages for the kernel to clear. */
export async function withWriter<T>(use: (writer: ByteWriter) => Promise<T>): Promise<T> {
  const writer = spare.pop() ?? new ByteWriter();
  const result = await use(writer);
  // Not after a failure, when a socket may still be reading from it.
  writer.clear();
  if (spare.length < MOST_SPARE && writer.capacity <= LARGEST_KEPT) spare.push(writer);
  return result;
}
