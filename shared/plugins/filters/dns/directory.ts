import { getServers, lookup } from "node:dns/promises";
import { existsSync } from "node:fs";
import { isIP } from "node:net";
import { domainToASCII, domainToUnicode } from "node:url";
import { type Address, formatAddress, formatInFull } from "../../../engines/network/address.ts";
import { CircuitBreaker } from "../../../support/circuit-breaker.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { readTextFile } from "../../../support/text-file.ts";
import { type Hosts, parseHosts } from "./hosts.ts";
import { candidatesOf, parseSearch, parseServer, type Search, type Server } from "./nameserver.ts";
import { query, type Records, type RecordType } from "./query.ts";
import type { Context, Settings } from "./settings.ts";

/** Single addresses often get no answer, because their own name server is gone. This many in a row is an outage. */
export const SILENCES_TO_PAUSE = 100;

const systemFile = (path: string): string => (existsSync(path) ? readTextFile(path) : "");

function loadHosts(paths: readonly string[], context: Context): Hosts {
  try {
    const files = paths.map((path) => ({
      text: readTextFile(context.resolvePath(path)),
      warn: (line: number) =>
        context.warn("hostsfile", `${path}:${line}: this is not an address and a name, and is skipped`),
    }));
    return parseHosts([...files, { text: systemFile("/etc/hosts") }]);
  } catch (error) {
    throw context.problem("hostsfile", messageOf(error));
  }
}

function pointerName(address: Address): string {
  if (typeof address === "number") return `${formatInFull(address).split(".").reverse().join(".")}.in-addr.arpa`;
  const digits = address.flatMap((word) => [...word.toString(16).padStart(8, "0")]);
  return `${digits.reverse().join(".")}.ip6.arpa`;
}

/** Looks in the hosts files and then asks the name servers. A lookup throws if they are silent. */
export class Directory {
  readonly #settings: Settings;
  readonly #hosts: Hosts;
  readonly #breaker: CircuitBreaker;
  #servers: string[] = [];
  #search: Search = { domains: [], ndots: 1 };

  constructor(settings: Settings, context: Context) {
    this.#settings = settings;
    this.#hosts = loadHosts(settings.hostsfile ?? [], context);
    this.#breaker = new CircuitBreaker("DNS", context.log, SILENCES_TO_PAUSE);
  }

  async start(): Promise<void> {
    const { nameserver, hostsfile } = this.#settings;
    // As in Logstash, hosts files without a name server are the only source.
    if (!nameserver && hostsfile) return;
    const servers = nameserver?.servers ?? getServers().map(parseServer);
    this.#servers = await Promise.all(servers.map((server) => this.#locate(server)));
    this.#search = nameserver?.search ?? parseSearch(systemFile("/etc/resolv.conf"));
  }

  async addressOf(text: string, signal: AbortSignal): Promise<string | null | Error> {
    if (isIP(text)) return text;
    const name = /[^ -~]/.test(text) ? domainToASCII(text) : text.toLowerCase();
    const known = this.#hosts.addresses.get(name);
    if (known !== undefined || !/^[\w-]+(?:\.[\w-]+)*\.?$/.test(name)) return known ?? null;
    for (const candidate of candidatesOf(name, this.#search)) {
      let records = await this.#ask(candidate, "A", signal);
      if (Array.isArray(records) && records.length === 0) records = await this.#ask(candidate, "AAAA", signal);
      if (records instanceof Error) return records;
      if (records?.[0] !== undefined) return records[0];
    }
    return null;
  }

  async nameOf(address: Address, signal: AbortSignal): Promise<string | null | Error> {
    const known = this.#hosts.names.get(formatAddress(address));
    const records = known === undefined ? await this.#ask(pointerName(address), "PTR", signal) : [known];
    if (records instanceof Error) return records;
    const name = records?.[0] ?? null;
    return (name?.includes("xn--") && domainToUnicode(name)) || name;
  }

  async #ask(name: string, type: RecordType, signal: AbortSignal): Promise<Records | Error> {
    if (this.#servers.length === 0) return null;
    const options = {
      servers: this.#servers,
      timeoutMs: this.#settings.timeout * 1000,
      retries: this.#settings.max_retries,
    };
    return this.#breaker.run(() => query(name, type, options, signal));
  }

  async #locate({ host, port }: Server): Promise<string> {
    try {
      const address = isIP(host)
        ? host
        : (this.#hosts.addresses.get(host.toLowerCase()) ?? (await lookup(host)).address);
      return address.includes(":") ? `[${address}]:${port}` : `${address}:${port}`;
    } catch (error) {
      throw new LogflumeError("unavailable", `cannot find the name server ${host}: ${messageOf(error)}`);
    }
  }
}
