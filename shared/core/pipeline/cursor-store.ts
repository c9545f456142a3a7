import type { Json } from "../event/value.ts";

export interface Stored<T> {
  readonly name: string;
  readonly value: T;
  readonly etag: string;
}

/** Named JSON values. Every write is guarded by an ETag. */
export interface Rows {
  get<T extends Json>(name: string): Promise<Stored<T> | undefined>;
  /** The values of those `names` that have one. An unreadable row is left out; `get` reports it. */
  getMany<T extends Json>(names: readonly string[]): Promise<Map<string, Stored<T>>>;
  /** Every readable row, in the order of its `key`, from that key on. */
  list<T extends Json>(from?: string): AsyncIterable<Stored<T> & { readonly key: string }>;
  /**
   * Writes if the row still has `etag`, or does not exist when that is undefined. Returns the new ETag, or undefined
   * if another writer was first.
   */
  put(name: string, value: Json, etag: string | undefined): Promise<string | undefined>;
  delete(name: string, etag: string): Promise<boolean>;
}

/** One input's stored position. */
export interface CursorStore {
  /** A cursor for each unit. The engine writes these in its tasks; an input writes them only to import or tidy. */
  readonly units: Rows;
  /** Whatever else the input must remember. Names that start with `engine/` are taken. */
  readonly notes: Rows;
  /** Notes of one kind that are read many at a time: `getMany` is cheap for names with an equal `sortKey`. */
  sortedNotes(kind: string, sortKey: (name: string) => string): Rows;
}
