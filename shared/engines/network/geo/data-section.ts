const POINTER = 1;
const MAP = 7;
const ARRAY = 11;
const BOOLEAN = 14;
const POINTER_BIASES = [0, 2048, 526_336, 0];
const SIZE_BIASES = [29, 285, 65_821];

/** A step that takes the last item of a list. */
export const LAST = Symbol("last");
/** The way to a value inside a record. Keys are ASCII. */
export type RecordPath = readonly (string | typeof LAST)[];

/**
 * Finds one value in a record by stepping over the others. maxmind decodes only whole records, and a City
 * record is mostly names in languages that nobody asked for.
 */
export class DataSection {
  readonly #bytes: Buffer;
  readonly #start: number;
  /** What `#readHead` found last. For a pointer, the size is the place that it points to. */
  #type = 0;
  #size = 0;

  constructor(bytes: Buffer, start: number) {
    this.#bytes = bytes;
    this.#start = start;
  }

  /** The place of the value at `path` in the record at `record`. */
  find(record: number, path: RecordPath): number | undefined {
    let at = record;
    for (const step of path) {
      at = this.#enter(at);
      let left = this.#size;
      if (this.#type !== (step === LAST ? ARRAY : MAP)) return undefined;
      if (step === LAST) for (; left > 1; left--) at = this.#skip(at);
      else for (; left > 0 && !this.#isKey(at, step); left--) at = this.#skip(this.#skip(at));
      if (left === 0) return undefined;
      if (step !== LAST) at = this.#skip(at);
    }
    return at;
  }

  /** Reads the type and size of the value at `place`, and returns where its content starts. */
  #readHead(place: number): number {
    const bytes = this.#bytes;
    let at = place;
    const control = bytes[at++];
    if (control === undefined) throw new RangeError("a record runs past the end of the file");
    this.#type = control >> 5 || (bytes[at++] as number) + 7;
    let size = control & 31;
    let extraBytes = 0;
    let bias = 0;
    if (this.#type === POINTER) {
      extraBytes = (size >> 3) + 1;
      bias = this.#start + (POINTER_BIASES[size >> 3] as number);
      size = extraBytes === 4 ? 0 : size & 7;
    } else if (size >= 29) {
      extraBytes = size - 28;
      bias = SIZE_BIASES[size - 29] as number;
      size = 0;
    }
    for (; extraBytes > 0; extraBytes--) size = size * 256 + (bytes[at++] as number);
    this.#size = size + bias;
    return at;
  }

  /** As `#readHead`, but follows a pointer. */
  #enter(place: number): number {
    const content = this.#readHead(place);
    return this.#type === POINTER ? this.#readHead(this.#size) : content;
  }

  #skip(place: number): number {
    let at = place;
    for (let values = 1; values > 0; values--) {
      at = this.#readHead(at);
      if (this.#type === MAP) values += 2 * this.#size;
      else if (this.#type === ARRAY) values += this.#size;
      else if (this.#type !== POINTER && this.#type !== BOOLEAN) at += this.#size;
    }
    return at;
  }

  #isKey(place: number, key: string): boolean {
    const at = this.#enter(place);
    if (this.#size !== key.length) return false;
    for (let index = 0; index < key.length; index++)
      if (this.#bytes[at + index] !== key.charCodeAt(index)) return false;
    return true;
  }
}
