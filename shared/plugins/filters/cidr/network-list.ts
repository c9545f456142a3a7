import type { Loading } from "../../../engines/lookup/lookup.ts";
import { quoted, Remarks } from "../../../engines/lookup/remarks.ts";
import { type Network, parseNetwork } from "../../../engines/network/network.ts";
import { NetworkSet } from "../../../engines/network/network-set.ts";
import { LogflumeError } from "../../../support/errors.ts";
import { decodeTextFile } from "../../../support/text-file.ts";

export const NOT_A_NETWORK = "is not a network such as 10.0.0.0/8 or fd00::/8, so it is skipped";

/** Quotes, and the separators that a spreadsheet adds for its empty columns. */
const WRAPPING = /^[\s"',;]+|(?<![\s"',;])[\s"',;]+$/g;

/** Reads a list of networks. Bad entries are skipped with a warning, as in Logstash, unless none is good. */
export function parseNetworkList(bytes: Buffer, separator: string, loading: Loading<NetworkSet>): NetworkSet {
  const { name, previous, warn } = loading;
  const networks: Network[] = [];
  const remarks = new Remarks();
  // A line break always separates, and so do "\n" and "\r\n" as a pipeline writes them, with a backslash.
  const inLine = separator.replace(/\\?[\r\n]|\\[rn]/g, "").replace("\\t", "\t") || "\n";
  for (const [index, line] of decodeTextFile(bytes, name).split("\n").entries()) {
    for (const written of (inLine.includes("#") ? line : line.replace(/#.*/, "")).split(inLine)) {
      const entry = written.replace(WRAPPING, "");
      const network = parseNetwork(entry);
      if (network) networks.push(network);
      else if (entry !== "") remarks.add(`${name}:${index + 1}: ${quoted(entry)}`, NOT_A_NETWORK);
    }
  }
  const [skipped] = remarks.messages;
  if (networks.length === 0) {
    if (skipped) throw new LogflumeError("config", `${skipped}. No network is left. Is \`separator\` right?`);
    if (previous) throw new LogflumeError("config", `${name} has no networks`);
    warn(`${name} has no networks, so nothing matches`);
  }
  if (skipped) warn(skipped);
  return new NetworkSet(networks);
}
