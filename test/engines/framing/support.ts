import * as fc from "fast-check";
import iconv from "iconv-lite";
import { Framer } from "../../../shared/engines/framing/framer.ts";

const word = fc.oneof(
  fc.constantFrom("", "é", "日本", "😀", "\u0a0a", '"', "\\", "]}", '},{"time":', "it's", "a,b"),
  fc.stringMatching(/^[a-z0-9 ]{1,30}$/),
);
const line = fc.array(word, { maxLength: 4 }).map((words) => words.join(""));
const list = (item) => fc.array(item, { minLength: 1, maxLength: 12, size: "max" });
const object = fc
  .tuple(line, fc.array(line, { maxLength: 3 }))
  .map(([time, inner]) => ({ time, properties: { nested: inner.map((text) => ({ time: text })) } }));
const flowRecord = list(fc.nat(65_535)).map((ports) => ({
  time: "2025-03-01T10:00:00.0000000Z",
  category: "NetworkSecurityGroupFlowEvent",
  properties: {
    Version: 1,
    flows: ports.map((port) => ({
      rule: "r",
      flows: [{ flowTuples: [`1740823140,10.0.0.1,10.0.0.2,${port},22,T,I,A`] }],
    })),
  },
}));
const cell = fc
  .oneof(line, fc.constant("two\nlines"))
  .map((text) => (/["\n,]/.test(text) ? `"${text.replaceAll('"', '""')}"` : `x${text}`));
const w3cSection = fc.tuple(fc.integer({ min: 1, max: 3 }), list(fc.nat())).map(([width, rows]) => {
  const row = (prefix) => Array.from({ length: width }, (_, index) => `${prefix}é${index}`).join(" ");
  return { lines: ["#Version: 1.0", `#Fields: ${row(`of${width}`)}`, ...rows.map(row)], count: rows.length };
});

const json = (value) => JSON.stringify(value);
/** As App Service writes it, with its line feeds not escaped. */
const consoleLine = fc
  .array(fc.constantFrom("up", "\n", "}", "{ x", '\\"'), { maxLength: 6 })
  .map((parts) => `{"level":"Informational","host":"web-1","text":"${parts.join("")}"}`);
const asLines = (lines, count = lines.length) => ({ text: lines.join("\n"), count });
const tuples = (records) => records.reduce((sum, { properties }) => sum + properties.flows.length, 0);

/** Each format: its codec, and made-up logs with the number of events in them. */
export const FORMATS = {
  lines: ["line", list(line).map((lines) => asLines([...lines, "last"]))],
  "JSON lines": ["json_lines", list(object).map((objects) => asLines(objects.map(json)))],
  "JSON values": ["json", list(object).map((objects) => asLines(objects.map(json)))],
  "JSON lines with raw line feeds": ["json_lines", list(consoleLine).map((lines) => asLines(lines))],
  "JSON values with raw line feeds": ["json", list(consoleLine).map((lines) => asLines(lines))],
  "a records list": ["json", list(object).map((records) => asLines([json({ records })], records.length))],
  "a pretty array": [
    "json",
    list(object).map((objects) => asLines([JSON.stringify(objects, null, "\t")], objects.length)),
  ],
  "flow logs": ["flowlog", list(flowRecord).map((records) => asLines([json({ records })], tuples(records)))],
  CSV: [
    "csv { autodetect_column_names => true }",
    list(fc.tuple(cell, cell)).map((rows) => asLines(["a,b", ...rows.map((row) => row.join(","))], rows.length)),
  ],
  "CSV from a spreadsheet": [
    "csv { autodetect_column_names => true }",
    fc
      .tuple(fc.constantFrom("", "sep=;\n"), fc.constantFrom("\r", "\n"), list(fc.tuple(cell, cell)))
      .map(([top, end, rows]) => {
        const body = rows.map((row) => row.join(";"));
        return { text: top + ["a;b", ...body].join(end), count: rows.length };
      }),
  ],
  W3C: [
    "w3c",
    fc.array(w3cSection, { minLength: 1, maxLength: 3 }).map((sections) =>
      asLines(
        sections.flatMap(({ lines }) => lines),
        sections.reduce((sum, { count }) => sum + count, 0),
      ),
    ),
  ],
};

/** A log as bytes, in some encoding and line ending, with or without a last newline. */
export const filesOf = (logs) =>
  fc
    .tuple(
      logs,
      fc.constantFrom("plain", "plain", "plain", "utf-8", "utf-16le", "utf-16be", "utf-32le"),
      fc.boolean(),
      fc.boolean(),
    )
    .map(([{ text, count }, encoding, hasReturns, isEnded]) => {
      const lines = (text + (isEnded ? "\n" : "")).replaceAll("\n", hasReturns ? "\r\n" : "\n");
      return {
        count,
        bytes: encoding === "plain" ? Buffer.from(lines) : iconv.encode(lines, encoding, { addBOM: true }),
      };
    });

/** `bytes` in pieces, cut at these thousandths of their length. */
export function cutAt(bytes, places) {
  const ends = [
    ...places.map((place) => Math.floor((bytes.length * place) / 1000)).sort((a, b) => a - b),
    bytes.length,
  ];
  return ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
}

export const cuts = (maxLength) => fc.array(fc.nat(1000), { minLength: 1, maxLength, size: "max" });

export function pushed(rules, pieces) {
  const framer = new Framer(rules);
  return [...pieces.flatMap((piece) => framer.push(piece)), ...framer.flush("end")];
}

/** As polls do: each piece goes to a new framer, which has only the stored position. */
export function resumed(rules, pieces) {
  const [all, frames] = [Buffer.concat(pieces), []];
  let [from, end] = [{ offset: 0, state: {} }, 0];
  for (const [index, piece] of pieces.entries()) {
    end += piece.length;
    const framer = new Framer(rules, { from });
    frames.push(...framer.push(all.subarray(from.offset, end)));
    if (index === pieces.length - 1) frames.push(...framer.flush("end"));
    from = JSON.parse(JSON.stringify(framer.position));
  }
  return frames;
}
