import type { Decoder } from "../../core/pipeline/codec.ts";

/** Azure's flow records are about 32 KB, and its other records far less. */
export const MAX_RECORD_BYTES = 16 * 2 ** 20;
/** How much of a record that is over the limit its dead letter keeps, in characters. */
const PREVIEW = 1000;

/** With `isSpaced`, a space may follow each separator. */
export type Quoting = { readonly quote: string; readonly separator: string; readonly isSpaced: boolean };

/** What stands above a file's first record: so many lines, which give it this header. */
export type Preamble = { readonly lines: number; readonly header?: string; readonly warning?: string };

/** Which lines belong together. A line that `matches` goes with the previous or the next one. */
export interface Joining {
  readonly what: "previous" | "next";
  /** It takes many lines at once, because timing each by itself costs more than the match. */
  matches(lines: readonly string[]): boolean[];
  readonly maxLines: number;
  readonly maxBytes: number;
  /** On a stream, a pause of this length ends a record. */
  readonly pauseMs: number | undefined;
}

/** A binary format, whose records are blocks. */
export interface Blocks {
  cutter(limit: number): Cutter;
  /** The text that is decoded, and that a dead letter keeps. Throws if the block is damaged. */
  toText(block: Buffer, state: FramingState): string;
}

/** A decoder with what else its format needs from framing. */
export interface FramedDecoder extends Decoder {
  /** A line end inside a quoted cell does not end the record. */
  readonly quoting?: (header: string | undefined) => Quoting;
  /** A carriage return on its own ends a line too. */
  readonly endsAtReturn?: boolean;
  /** Looks at a file's first lines. Unless they are all that it will get, it may give undefined to see more. */
  readPreamble?(lines: string[], isAll: boolean): Preamble | undefined;
  /** Its lines are JSON, so an object that goes on past its line can be told. */
  readonly holdsJson?: boolean;
  readonly joining?: Joining;
  readonly blocks?: Blocks;
  /** A `records` object is data to this decoder, so only blobs, which can be huge and can grow, are cut inside it. */
  readonly keepsEnvelope?: boolean;
}

/** The JSON around a list of records, without white space. */
export type Envelope = { readonly head: string; readonly tail: string };
export const RECORDS_ENVELOPE: Envelope = { head: '{"records":[', tail: "]}" };
export const compactJson = (json: string): string => json.replace(/("(?:[^"\\]|\\.)*")|\s+/g, "$1");

export interface Rules {
  readonly decoder: FramedDecoder;
  /** Without one, JSON lists are not cut into their items. */
  readonly envelope: Envelope | undefined;
  readonly maxRecordBytes: number;
  /** The length of the JSON before each file's list, if that may be another envelope. */
  readonly headBytes?: number | undefined;
  /** The file may gain records before its end, so a list that is its only line cannot be taken for a JSON line. */
  readonly growsInPlace?: boolean;
}

/** All that reading on from an offset needs to know about the bytes before it. It is stored in cursors. */
export type FramingState = {
  /** What the first bytes showed. Without it, the decoder's charset holds. */
  readonly encoding?: string;
  readonly header?: string;
  /** The file is cut into JSON values, though its codec reads JSON lines. */
  readonly values?: boolean;
  /** The file's own, in place of the rules'. */
  readonly envelope?: Envelope;
  /** What the start of a binary file says about its blocks. */
  readonly layout?: string;
  /** The JSON list that the offset is in. */
  readonly within?: "envelope" | "array";
  /** The first key of the first record in a list. It finds the next record after damage. */
  readonly lead?: string;
  /** The list holds flow log records. */
  readonly flows?: boolean;
  /** The offset is inside a record that is over the limit. */
  readonly skipping?: boolean;
};

export type Position = { readonly offset: number; readonly state: FramingState };
export const START: Position = { offset: 0, state: {} };

/** What follows the bytes at hand: perhaps more of them, the start of another record, or nothing. */
export type Ending = "open" | "boundary" | "end";

/** One step through the text: `next` is where the following one starts. A step with no record has `start` -1. */
export interface Cut {
  readonly start: number;
  readonly end: number;
  readonly next: number;
  readonly state: FramingState;
  readonly kind?: "oversized" | "item" | "trailer";
}

/**
 * Takes one step from `at` in text of one byte a character, or gives undefined if it must see more first. A step
 * may depend on no byte before `at`, and more bytes must never change it: that makes any split of a file read alike.
 */
export type Cutter = (text: Buffer, at: number, state: FramingState, ending: Ending) => Cut | undefined;

export const passOver = (next: number, state: FramingState): Cut => ({ start: -1, end: -1, next, state });

export function oversized(start: number, limit: number, state: FramingState): Cut {
  const end = start + Math.min(PREVIEW, limit);
  return { start, end, next: end, state: { ...state, skipping: true }, kind: "oversized" };
}

/** The header of a list's item: the JSON around the list, with a line feed where the item goes. */
export const itemHeader = ({ head, tail }: Envelope): string => `${head}\n${tail}`;
export const wrapItem = (item: string, header: string): string => header.replace("\n", () => item);
