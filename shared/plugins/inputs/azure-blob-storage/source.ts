import type { Logger } from "../../../support/log.ts";
import type { Container } from "./container.ts";
import type { Format } from "./formats.ts";

export interface Sizes {
  /** The most that is downloaded at a time, and about the most that a task reads of one blob. */
  readonly sliceBytes: number;
  /** The names in a page of a listing. */
  readonly pageSize: number;
  /** Up to this many blobs, one flat listing is cheaper than a listing for each resource. */
  readonly smallContainer: number;
  /** How long old blobs are looked through for the lag. */
  readonly measuringMs: number;
}

export const SIZES: Sizes = {
  sliceBytes: 8 * 2 ** 20,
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
