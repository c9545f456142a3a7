import type { Literal } from "../../../core/config/literal.ts";
import { type SettingType, types } from "../../../core/config/setting.ts";
import { rubyText } from "../../../core/event/text.ts";
import type { Value } from "../../../core/event/value.ts";
import { parseAddress } from "../../../engines/network/address.ts";
import { wordsByLine } from "./hosts.ts";

export interface Server {
  readonly host: string;
  readonly port: number;
}

export interface Search {
  readonly domains: readonly string[];
  /** A name with fewer dots is tried in the domains first. */
  readonly ndots: number;
}

export interface Nameservers {
  readonly servers: readonly Server[];
  readonly search: Search;
}

export function parseServer(text: string): Server {
  if (!text.startsWith("[") && parseAddress(text) !== undefined) return { host: text, port: 53 };
  const [, inBrackets, plain, port = 53] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d+))?$/i.exec(text) ?? [];
  const host = inBrackets ?? plain;
  if (host === undefined || Number(port) < 1 || Number(port) > 65_535)
    throw new Error(`"${text}" is not a name server. Write an address, address:port or [IPv6 address]:port.`);
  return { host, port: Number(port) };
}

const textsOf = (written: Literal | undefined): string[] =>
  [written ?? []].flat().map((item) => rubyText(item as Value));

function parseNameservers(written: Literal): Nameservers | undefined {
  const [only] = [written].flat();
  if (only === undefined) return undefined;
  const hash = only instanceof Map ? only : new Map([["address", written]]);
  const unknown = [...hash.keys()].find((key) => !["address", "search", "ndots"].includes(key));
  if (unknown !== undefined) throw new Error(`"nameserver" takes address, search and ndots, not "${unknown}"`);
  const servers = textsOf(hash.get("address")).map(parseServer);
  if (servers.length === 0) throw new Error('"nameserver" needs an address');
  const ndots = Number(textsOf(hash.get("ndots"))[0] ?? 1);
  if (!Number.isInteger(ndots) || ndots < 1) throw new Error('"ndots" must be a whole number above 0');
  return { servers, search: { domains: textsOf(hash.get("search")), ndots } };
}

export const nameserverType: SettingType<Nameservers | undefined> = {
  ...types.any,
  label: "list or hash",
  build: (written) => parseNameservers(written as Literal),
};

/** The search rules in the text of resolv.conf. */
export function parseSearch(text: string): Search {
  const lines = wordsByLine(text);
  const domains = lines.findLast(([word]) => word === "search" || word === "domain")?.slice(1) ?? [];
  const ndots = lines
    .flatMap((words) => (words[0] === "options" ? words : []))
    .findLast((word) => /^ndots:\d+$/.test(word));
  return { domains: domains.filter((domain) => domain !== "."), ndots: Number(ndots?.slice("ndots:".length) ?? 1) };
}

/** The full names to ask for, in order. */
export function candidatesOf(name: string, { domains, ndots }: Search): string[] {
  if (name.endsWith(".")) return [name];
  const inDomains = domains.map((domain) => `${name}.${domain}`);
  return name.split(".").length > ndots ? [name, ...inDomains] : [...inDomains, name];
}
