import { detectEncoding } from "../../support/text-file.ts";
import { type Alphabet, alphabetOf, mayShowEncodingLater } from "./encoding.ts";
import { startsFlowRecord } from "./flow-record.ts";
import * as scan from "./json-scan.ts";
import { lineCutter } from "./lines.ts";
import { compactJson, type Ending, type FramingState, type Position, RECORDS_ENVELOPE, type Rules } from "./rules.ts";

/** What the start of a file shows about all of it, and where its records begin. */
export type Opening = Position & { readonly warning?: string | undefined };

const PREAMBLE = { lines: 12, length: 2 ** 16 };
const LONGEST_HEAD = 1024;

function readPreamble({ decoder }: Rules, bytes: Buffer, alphabet: Alphabet, ending: Ending): Opening | undefined {
  const window = bytes.subarray(0, PREAMBLE.length);
  const isFull = window.length === PREAMBLE.length;
  const text = alphabet.narrow(window);
  const cut = lineCutter({ ...decoder, quoting: undefined }, alphabet, Number.POSITIVE_INFINITY);
  const [lines, starts]: [string[], number[]] = [[], [0]];
  for (let at = 0; lines.length < PREAMBLE.lines; ) {
    const line = cut(text, at, {}, isFull ? "open" : ending);
    if (!line) break;
    lines.push(alphabet.decode(window.subarray(at * alphabet.width, line.end * alphabet.width)));
    at = line.next;
    starts.push(at * alphabet.width);
  }
  const found = decoder.readPreamble?.(lines, isFull || ending !== "open" || lines.length === PREAMBLE.lines);
  return found && { offset: starts[found.lines] ?? 0, state: { header: found.header }, warning: found.warning };
}

/** Whether a file that is read as JSON lines is not cut by its line feeds after all. Undefined if that is not yet known. */
function holdsValues(rules: Rules, all: Buffer, limit: number, ending: Ending): boolean | undefined {
  const text = all.subarray(0, limit);
  const isAll = ending !== "open" || text.length === limit;
  const lineEnd = text.indexOf(scan.LINE_FEED);
  const line = lineEnd < 0 ? text : text.subarray(0, lineEnd);
  const inside = rules.envelope ? scan.match(text, 0, Buffer.from(rules.envelope.head)) : scan.MISMATCH;
  if (inside === scan.INCOMPLETE && !isAll) return undefined;
  if (inside >= 0) {
    if (rules.growsInPlace && startsFlowRecord(text.subarray(scan.skipSpace(text, inside)))) return true;
    if (lineEnd >= 0 && scan.endOfValue(line, 0, limit) === scan.INCOMPLETE) return true;
    const mayBeWhole = lineEnd < 0 && text.at(-1) === scan.CLOSE_OBJECT;
    if (rules.growsInPlace && lineEnd < 0 && (isAll || (mayBeWhole && scan.endOfValue(text, 0, limit) > 0)))
      return true;
  }
  // Lines that end in carriage returns.
  if (line.includes("}\r{")) return true;
  return lineEnd < 0 && !isAll ? undefined : false;
}

/** The envelope that starts with `written`, if that is the JSON before some other list than `records`. */
function envelopeFrom(written: string): FramingState["envelope"] {
  const head = compactJson(written);
  if (!head.startsWith("{") || !head.endsWith("[") || head.startsWith(RECORDS_ENVELOPE.head)) return undefined;
  const closers: string[] = [];
  for (const [token] of head.matchAll(/"(?:[^"\\]|\\.)*"|[{}[\]]/g)) {
    if (token === "{" || token === "[") closers.unshift(token === "{" ? "}" : "]");
    else if (token.length === 1) closers.shift();
  }
  return { head, tail: closers.join("") };
}

function readLayout(rules: Rules, bytes: Buffer, alphabet: Alphabet, ending: Ending): Opening | undefined {
  const { decoder, maxRecordBytes } = rules;
  if (decoder.readPreamble) return readPreamble(rules, bytes, alphabet, ending);
  if (!decoder.holdsJson) return { offset: 0, state: {} };
  const values = holdsValues(rules, alphabet.narrow(bytes), Math.floor(maxRecordBytes / alphabet.width), ending);
  return values === undefined ? undefined : { offset: 0, state: values ? { values } : {} };
}

/** Reads the start of a file, or gives undefined if it must see more first. More bytes never change the result. */
export function openFile(rules: Rules, bytes: Buffer, ending: Ending): Opening | undefined {
  const { decoder, headBytes = 0 } = rules;
  if (decoder.blocks) return { offset: 0, state: {} };
  const hasHead = decoder.framing === "json" && headBytes > 0 && headBytes <= LONGEST_HEAD;
  if (ending === "open" && (mayShowEncodingLater(bytes) || (hasHead && bytes.length < headBytes))) return undefined;
  const { encoding, markLength = 0 } = detectEncoding(bytes) ?? {};
  const alphabet = alphabetOf(encoding ?? decoder.charset, decoder.delimiter);
  const layout = readLayout(rules, bytes.subarray(markLength), alphabet, ending);
  if (!layout) return undefined;
  const envelope = hasHead ? envelopeFrom(alphabet.decode(bytes.subarray(markLength, headBytes))) : undefined;
  return { ...layout, offset: markLength + layout.offset, state: { ...layout.state, encoding, envelope } };
}
