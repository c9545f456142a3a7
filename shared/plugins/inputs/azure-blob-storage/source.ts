import type { Logger } from "../../../support/log.ts";
import type { Container } from "./container.ts";
import type { Format } from "./formats.ts";

export interface Sizes {
  readonly sliceBytes: number;
  /** Gzip can only be read from its start, so its slices, in inflated bytes, are long. */
  readonly gzipSliceBytes: number;
  /** The names in a page of a listing. */
  readonly pageSize: number;
  /** Up to this many blobs, one flat listing is cheaper than a listing for each resource. */
  readonly smallContainer: number;
  /** How long old blobs are looked through for the lag. */
  readonly measuringMs: number;
}

export const SIZES: Sizes = {
  sliceBytes: 4 * 2 ** 20,
  gzipSliceBytes: 256 * 2 ** 20,
  pageSize: 5000,
  smallContainer: 1000,
  measuringMs: 1000,
};

/** The blobs that one input reads, and how. */
export interface Source extends Sizes {
  readonly container: Container;
  readonly prefix: string;
  readonly quietMs: number;
  readonly log: Logger;
  accepts(name: string): boolean;
  formatOf(name: string): Format;
}
