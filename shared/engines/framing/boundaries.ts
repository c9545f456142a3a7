import { alphabetOf } from "./encoding.ts";
import type { FramedDecoder, FramingState } from "./rules.ts";

/** An object whose own `category` is that of a flow log. Flow records never hold one another. */
const FLOW_RECORD =
  /\{(?:\s*"\w+"\s*:\s*(?:"[^"\\]*"|\d+)\s*,){0,12}?\s*"category"\s*:\s*"(?:NetworkSecurityGroupFlowEvent|FlowLogFlowEvent)"/
    .source;
const FIRST_FLOW_RECORD = new RegExp(`^${FLOW_RECORD}`);
const BEFORE_FLOW_RECORD = new RegExp(`\\}(?=\\s*,\\s*${FLOW_RECORD})`);
/** No JSON value holds this: a list has commas, and `partsObjects` keeps it out of strings. */
const BETWEEN_VALUES = /\}(?=\r?\n\{[ \t\r\n]*")/;
const BETWEEN_JSON_LINES = /(?<=\}\r?)\n(?=\{[ \t\r\n]*")/;

/** Whether no line depends on those before it. */
export const hasPlainLines = ({ readHeader, quoting, joining, blocks }: FramedDecoder): boolean =>
  !(readHeader || quoting || joining || blocks);

export const startsFlowRecord = (record: Buffer): boolean => FIRST_FLOW_RECORD.test(record.toString("latin1", 0, 2048));

/**
 * For a file that is being read in `state`: a function that finds, in bytes from anywhere in it, the first place that
 * is sure to lie between records and to have that same state (or 0). Undefined if only reading in order can tell.
 */
export function boundaryFinder(decoder: FramedDecoder, state: FramingState): ((bytes: Buffer) => number) | undefined {
  if (state.skipping || !hasPlainLines(decoder)) return undefined;
  if (alphabetOf(state.encoding ?? decoder.charset).width > 1) return undefined;
  const isLines = decoder.framing === "lines" && !state.values;
  if (isLines && !decoder.holdsJson) return decoder.delimiter === "\n" ? (bytes) => bytes.indexOf("\n") + 1 : undefined;
  if (state.within && !state.flows) return undefined;
  const pattern = isLines ? BETWEEN_JSON_LINES : state.within ? BEFORE_FLOW_RECORD : BETWEEN_VALUES;
  return (bytes) => bytes.toString("latin1").search(pattern) + 1;
}
