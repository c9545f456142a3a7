import { hash } from "node:crypto";
import { type Position, START } from "../../../engines/framing/rules.ts";
import { LogflumeError } from "../../../support/errors.ts";
import type { Sum } from "./checksum.ts";
import type { BlobInfo } from "./container.ts";

/** The length and hash of a few bytes, which show later whether the blob still has them. */
export type Mark = readonly [length: number, hash: string];

export const markOf = (bytes: Buffer): Mark => [bytes.length, hash("sha256", bytes, "base64url").slice(0, 12)];
export const bears = (bytes: Buffer, mark: Mark): boolean => bytes.length === mark[0] && markOf(bytes)[1] === mark[1];

export type Version = Pick<BlobInfo, "etag" | "size" | "createdMs" | "modifiedMs" | "md5"> & {
  /** The number of its blocks and a hash of their ids, which show later whether blocks have only been added. */
  readonly blocks?: Mark;
};

/** Where reading resumes. */
export type Place = Position & {
  /** The bytes just before `offset`. */
  readonly behind?: Mark;
  /** The blob's first bytes. */
  readonly head?: Mark;
  /** Of all the bytes before `offset`. */
  readonly sum?: Sum;
  /** `offset` and `behind` are then in the inflated bytes. */
  readonly gzip?: boolean;
  /** Records that end by here were there before logflume began, and are passed over. */
  readonly skipTo?: number;
  /** The key of a record after `offset` that was delivered without its end. */
  readonly sent?: string;
};

/** `waiting` has all been read but for a last record with no end. */
export type Status = "reading" | "waiting" | "done";

/** What is stored for each blob. docs/reference/stored-data.md describes it. */
export type Cursor = Place & {
  /** Cursors from before the last `start_over` or `start_fresh` have a lower one, and do not count. */
  readonly epoch: number;
  /** A digest of how records were cut, without which `state` means nothing. Format 1 has none. */
  readonly framing?: string;
  /** The blob as it was when `status` was true. */
  readonly version: Version;
  readonly status: Status;
};

export type Slice = {
  readonly place: Place;
  /** Reading stops at the first record end from here on. */
  readonly until: number;
  /** The blob is finished, so whatever it ends with is a record. */
  readonly isFinal: boolean;
  readonly isAppendBlob: boolean;
  readonly framing?: string;
  readonly epoch: number;
  readonly version: Version;
};

/** `replaced` means that the blob no longer has the bytes that the slice was planned on. */
export type Result = { readonly place: Place; readonly status: Status } | "replaced";

export const versionOf = ({ etag, size, createdMs, modifiedMs, md5 }: BlobInfo): Version => ({
  etag,
  size,
  createdMs,
  modifiedMs,
  md5,
});

export function placeOf({ offset, state, behind, head, sum, gzip, skipTo, sent }: Place): Place {
  return { offset, state, behind, head, sum, gzip, skipTo, sent };
}

export const rewound = (epoch: number, version: Version): Cursor => ({ ...START, epoch, version, status: "reading" });

export function isCursor(value: unknown): value is Cursor {
  const { offset, epoch, state, version } = (value ?? {}) as Partial<Cursor>;
  return Number.isSafeInteger(offset) && Number.isInteger(epoch) && Boolean(state) && typeof version?.etag === "string";
}

export function checkCursor(name: string, value: Cursor | undefined): void {
  if (value !== undefined && !isCursor(value))
    throw new LogflumeError("state", `the stored cursor of "${name}" is damaged. Nothing was changed.`);
}
