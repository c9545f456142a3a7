import { alphabetOf } from "./encoding.ts";
import type { FramedDecoder, FramingState } from "./rules.ts";

/** An object whose own `category` is that of a flow log. Flow records never hold one another. */
const FLOW_RECORD =
  /\{(?:\s*"\w+"\s*:\s*(?:"[^"\\]*"|\d+)\s*,){0,12}?\s*"category"\s*:\s*"(?:NetworkSecurityGroupFlowEvent|FlowLogFlowEvent)"/
    .source;
const FIRST_FLOW_RECORD = new RegExp(`^${FLOW_RECORD}`);
const BEFORE_FLOW_RECORD = new RegExp(`\\}(?=\\s*,\\s*${FLOW_RECORD})`);
/** No JSON value holds this: a string has no line feed, and a list has commas. */
const BETWEEN_VALUES = /\}(?=\r?\n\{)/;

export const startsFlowRecord = (record: Buffer): boolean => FIRST_FLOW_RECORD.test(record.toString("latin1", 0, 2048));

/**
 * For a file that is being read in `state`: a function that finds, in bytes from anywhere in it, the first place that
 * is sure to lie between records and to have that same state (or 0). Undefined if only reading in order can tell.
 */
export function boundaryFinder(decoder: FramedDecoder, state: FramingState): ((bytes: Buffer) => number) | undefined {
  if (state.skipping || decoder.readHeader || decoder.quoting) return undefined;
  if (alphabetOf(state.encoding ?? decoder.charset).width > 1) return undefined;
  if (decoder.framing === "lines") return decoder.delimiter === "\n" ? (bytes) => bytes.indexOf("\n") + 1 : undefined;
  if (state.within && !state.flows) return undefined;
  const pattern = state.within ? BEFORE_FLOW_RECORD : BETWEEN_VALUES;
  return (bytes) => bytes.toString("latin1").search(pattern) + 1;
}
