import { hash } from "node:crypto";
import type { Fields } from "../../../core/event/value.ts";
import { tableEntries } from "../../../engines/lookup/csv-entries.ts";
import { readRows } from "../../../engines/lookup/csv-rows.ts";
import type { Loading } from "../../../engines/lookup/lookup.ts";
import { quoted, Remarks } from "../../../engines/lookup/remarks.ts";
import { type Network, parseNetwork } from "../../../engines/network/network.ts";
import { NetworkSet } from "../../../engines/network/network-set.ts";
import { LogflumeError } from "../../../support/errors.ts";
import { memoize } from "../../../support/lazy.ts";
import { decodeTextFile } from "../../../support/text-file.ts";

export const NOT_A_NETWORK = "is not a network such as 10.0.0.0/8 or fd00::/8, so it is skipped";

export interface NetworkFile {
  readonly networks: NetworkSet;
  /** Of a table: the other cells of each network's row, by its place in `networks`. Undefined where all are empty. */
  readonly cells: readonly (Fields | undefined)[];
}

export interface FileOptions {
  /** Only if the pipeline sets it. */
  readonly separator: string | undefined;
  readonly needsTable: boolean;
}

type Entries = { networks: Network[]; cells: (Fields | undefined)[] };

/** Quotes, and the separators that a spreadsheet adds for its empty columns. */
const WRAPPING = /^[\s"',;]+|(?<![\s"',;])[\s"',;]+$/g;
/** A line that is no comment and has the cell `network` beside another. It captures the separator. */
const HEADER = /^(?!\s*#)(?: *"?network"? *([,;\t|])|.*?([,;\t|]) *"?network"? *(?:\2|$))/im;
const HEADER_WITHIN = 4096;

function readList(text: string, name: string, separator: string, remarks: Remarks): Entries {
  const networks: Network[] = [];
  // A line break always separates, and so do "\n" and "\r\n" as a pipeline writes them, with a backslash.
  const inLine = separator.replace(/\\?[\r\n]|\\[rn]/g, "").replace("\\t", "\t") || "\n";
  for (const [index, line] of text.split("\n").entries()) {
    for (const written of (inLine.includes("#") ? line : line.replace(/#.*/, "")).split(inLine)) {
      const entry = written.replace(WRAPPING, "");
      const network = parseNetwork(entry);
      if (network) networks.push(network);
      else if (entry !== "") remarks.add(`${name}:${index + 1}: ${quoted(entry)}`, NOT_A_NETWORK);
    }
  }
  return { networks, cells: [] };
}

function readTable(text: string, name: string, header: RegExpExecArray, remarks: Remarks): Entries {
  // Below the header, a row may start with a name such as #12, unless it starts with its network.
  const end = header[1] ? text.length : header.index;
  const withoutComments = text.slice(0, end).replace(/^ *#.*/gm, "") + text.slice(end);
  const rows = readRows(withoutComments, name, header[1] ?? header[2], () => {});
  // Thousands of prefixes have the same cells. Sharing them saves memory, and keeps them in the processor's cache.
  const shared = memoize(
    (json: string): Fields | undefined => (json === "{}" ? undefined : JSON.parse(json)),
    Infinity,
  );
  const entries: Entries = { networks: [], cells: [] };
  const places = new Map<string, number>();
  for (const [key, fields, row] of tableEntries(rows, name, "network", remarks)) {
    const remark = (kind: string): void => remarks.add(`${name}:${row}: ${quoted(key)}`, kind);
    const network = parseNetwork(key);
    if (!network) {
      remark(NOT_A_NETWORK);
      continue;
    }
    const [range, cells] = [`${network.first}-${network.last}`, shared(JSON.stringify(fields))];
    const earlier = places.get(range);
    if (earlier !== undefined && entries.cells[earlier] !== cells)
      remark("has an earlier row too. The last one counts");
    places.set(range, entries.networks.push(network) - 1);
    entries.cells.push(cells);
  }
  return entries;
}

/** A pipeline names one file for the source and again for the destination, and a large one takes a while to read. */
const lastRead = new Map<string, { key: string; file: WeakRef<NetworkFile> }>();

/** Reads a list or a table of networks. Bad entries are skipped with a warning, as in Logstash, unless none is good. */
export function parseNetworkFile(bytes: Buffer, options: FileOptions, loading: Loading<NetworkFile>): NetworkFile {
  const { name, previous, warn } = loading;
  const key = hash("sha256", bytes) + JSON.stringify(options);
  const known = lastRead.get(name)?.key === key && lastRead.get(name)?.file.deref();
  if (known) return known;

  const text = decodeTextFile(bytes, name);
  const header =
    options.needsTable || options.separator === undefined ? HEADER.exec(text.slice(0, HEADER_WITHIN)) : null;
  if (options.needsTable && !header)
    throw new LogflumeError(
      "config",
      `${name}: target needs a CSV file whose header has the column "network" and others`,
    );
  const remarks = new Remarks();
  const { networks, cells } = header
    ? readTable(text, name, header, remarks)
    : readList(text, name, options.separator ?? "\n", remarks);
  const file = { networks: new NetworkSet(networks), cells };
  const [first] = remarks.messages;
  if (networks.length > 0) lastRead.set(name, { key, file: new WeakRef(file) });
  else if (first)
    throw new LogflumeError("config", `${first}. No network is left.${header ? "" : " Is `separator` right?"}`);
  else if (previous) throw new LogflumeError("config", `${name} has no networks`);
  else warn(`${name} has no networks, so nothing matches`);
  for (const message of remarks.messages) warn(message);
  return file;
}
