import { memoize } from "../../../support/lazy.ts";
import type { Address } from "../../network/address.ts";
import { parseNetwork } from "../../network/network.ts";
import { NetworkSet } from "../../network/network-set.ts";
import { fail } from "../failure.ts";
import { asList, javaText } from "../java.ts";
import { compileMustache, isTemplate, type Render } from "../mustache.ts";
import type { Options } from "../options.ts";
import type { ProcessorFactory } from "../processor.ts";
import { asAddress } from "./community-id.ts";

type Test = (address: Address) => boolean;

function within(networks: readonly string[]): Test {
  const set = new NetworkSet(
    networks.map((text) => parseNetwork(text) ?? fail(`"${text}" is neither a network nor the name of a range`)),
  );
  return (address) => set.has(address);
}

function outside(networks: readonly string[]): Test {
  const test = within(networks);
  return (address) => !test(address);
}

/** IPv6 multicast of one scope, with any flags. */
const scoped = (scope: number): string[] =>
  Array.from({ length: 16 }, (_, flags) => `ff${flags.toString(16)}${scope}::/16`);

const LOOPBACK = ["127.0.0.0/8", "::1"];
const UNSPECIFIED = ["0.0.0.0", "::"];
const LINK_LOCAL = ["169.254.0.0/16", "fe80::/10"];
const LINK_MULTICAST = ["224.0.0.0/24", ...scoped(2)];
const MULTICAST = ["224.0.0.0/4", "ff00::/8"];
const PRIVATE = ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fd00::/8"];
const NOT_ROUTED = [...LOOPBACK, ...UNSPECIFIED, ...LINK_LOCAL, "255.255.255.255"];

const NAMED = new Map<string, Test>([
  ["loopback", within(LOOPBACK)],
  ["unicast", outside([...NOT_ROUTED, ...MULTICAST])],
  ["global_unicast", outside([...NOT_ROUTED, ...MULTICAST])],
  ["link_local_unicast", within(LINK_LOCAL)],
  ["interface_local_multicast", within(scoped(1))],
  ["link_local_multicast", within(LINK_MULTICAST)],
  ["multicast", within(MULTICAST)],
  ["unspecified", within(UNSPECIFIED)],
  ["private", within(PRIVATE)],
  ["public", outside([...NOT_ROUTED, ...PRIVATE, ...LINK_MULTICAST, ...scoped(1)])],
]);

const testOf = memoize((network: string): Test => NAMED.get(network) ?? within([network]));

function readNetworks(options: Options): Render<Test[]> {
  if (options.either("internal_networks", "internal_networks_field") === "internal_networks_field") {
    const field = options.path("internal_networks_field");
    return (document) => asList(field.get(document), field.name).map((network) => testOf(javaText(network)));
  }
  return options.at("internal_networks", () => {
    const networks = options.texts("internal_networks");
    const fixed = networks.filter((network) => !isTemplate(network)).map(testOf);
    const templates = networks.filter(isTemplate).map((network) => compileMustache(network));
    return (document) => fixed.concat(templates.map((render) => testOf(render(document))));
  });
}

export const networkDirection: ProcessorFactory = (options) => {
  const ends = [options.path("source_ip", "source.ip"), options.path("destination_ip", "destination.ip")];
  const target = options.path("target_field", "network.direction");
  const networksOf = readNetworks(options);
  const ignoreMissing = options.flag("ignore_missing", true);
  return (document) => {
    const values = ends.map((end) => end.find(document) ?? null);
    if (values.includes(null)) {
      if (ignoreMissing) return;
      fail("unable to calculate network direction from document");
    }
    const networks = networksOf(document);
    const [fromInside, toInside] = values.map(asAddress).map((address) => networks.some((test) => test(address)));
    target.set(document, fromInside ? (toInside ? "internal" : "outbound") : toInside ? "inbound" : "external");
  };
};
