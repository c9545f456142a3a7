import { formatAddress, parseAddress } from "../../../engines/network/address.ts";

export interface Hosts {
  /** By the name in lower case. */
  readonly addresses: ReadonlyMap<string, string>;
  /** By the address in its shortest form. */
  readonly names: ReadonlyMap<string, string>;
}

/** The words on each line of a hosts file or of resolv.conf. */
export const wordsByLine = (text: string): string[][] =>
  text.split("\n").map((line) => line.replace(/[#;].*/, "").match(/\S+/g) ?? []);

/** The first entry for a name or an address wins. `warn` hears of each line that is none. */
export function parseHosts(files: readonly { text: string; warn?(line: number): void }[]): Hosts {
  const [addresses, names] = [new Map<string, string>(), new Map<string, string>()];
  for (const { text, warn } of files) {
    for (const [index, [written, ...aliases]] of wordsByLine(text).entries()) {
      if (written === undefined) continue;
      const address = parseAddress(written);
      if (address === undefined || aliases[0] === undefined) {
        warn?.(index + 1);
        continue;
      }
      if (!names.has(formatAddress(address))) names.set(formatAddress(address), aliases[0]);
      for (const name of aliases) if (!addresses.has(name.toLowerCase())) addresses.set(name.toLowerCase(), written);
    }
  }
  return { addresses, names };
}
