import { setting, types } from "../../../core/config/setting.ts";
import type { Event } from "../../../core/event/event.ts";
import type { Template } from "../../../core/event/template.ts";
import type { Value } from "../../../core/event/value.ts";
import type { Outcome } from "../../../core/pipeline/filter.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { BLOB_URL_HELP, Lookup } from "../../../engines/lookup/lookup.ts";
import { quoted } from "../../../engines/lookup/remarks.ts";
import { parseAddress } from "../../../engines/network/address.ts";
import { parseConfiguredNetwork, parseNetwork } from "../../../engines/network/network.ts";
import { NetworkSet } from "../../../engines/network/network-set.ts";
import { memoize } from "../../../support/lazy.ts";
import { type NetworkFile, NOT_A_NETWORK, parseNetworkFile } from "./network-file.ts";

/** The place of the smallest network that holds `value`, an address or a whole network; of a list, the first item that has one. */
function placeOf(value: Value | undefined, networks: NetworkSet): number {
  if (typeof value === "string") {
    const address = parseAddress(value);
    if (address !== undefined) return networks.indexOf(address);
    const range = parseNetwork(value);
    return range ? networks.indexOf(range.first, range.last) : -1;
  }
  return (Array.isArray(value) ? value : []).map((item) => placeOf(item, networks)).find((place) => place >= 0) ?? -1;
}

const entriesOf = (text: string): string[] => text.split(",").map((entry) => entry.trim());

function fixedNetworks(templates: readonly Template[], warn: (message: string) => void): NetworkSet {
  const entries = templates.filter(({ constant }) => constant).flatMap(({ source }) => entriesOf(source));
  return new NetworkSet(
    entries.flatMap((entry) => {
      const network = parseConfiguredNetwork(entry);
      if (!network && entry !== "") warn(`${quoted(entry)} ${NOT_A_NETWORK}`);
      return network ?? [];
    }),
  );
}

const networksFromEvent = memoize(
  (text: string) => new NetworkSet(entriesOf(text).flatMap((entry) => parseNetwork(entry) ?? [])),
  1000,
);

export default defineFilter({
  name: "cidr",
  description: `Tests whether an IP address is in any of a list of networks, and if so applies \`add_tag\` and the other common options.

A network is \`10.0.0.0/8\`, \`10.0.0.0/255.0.0.0\`, \`fd00::/8\` or a single address. IPv4 and IPv6 never match each other. An address that is missing or not valid does not match, and gets no tag. The time per event hardly grows with the list.

With \`target\` it also names the address. \`network_path\` is then a CSV file with a header and a \`network\` column, such as [\`logflume inventory\`](../../../start/names.md) writes. The target gets the other cells of the most specific network that holds the address, as text and without the empty ones. Of several addresses, the first that is in a network counts.`,
  settings: {
    address: setting(types.listOf(types.template), "The addresses to test, such as `%{[source][ip]}`.").default([]),
    address_field: setting(types.field, "A field with an address or a list of them, in place of `address`."),
    network: setting(types.listOf(types.template), "The networks. An entry may hold several, with commas.").default([]),
    network_path: setting(
      types.string,
      `A file of networks, in place of \`network\`: a list, or a CSV file with a \`network\` column. ${BLOB_URL_HELP} If it is empty, as \`\${NAME:}\` can be, nothing matches.`,
    ),
    target: setting(types.field, "Where the other cells of the network's row go."),
    separator: setting(types.string, "What separates the networks in the file, besides line breaks.").default("\n"),
    refresh_interval: setting(
      types.number(),
      "Seconds between checks for a changed file; 0 checks before every batch. A missing, empty or unreadable one leaves the last good list in use, with a warning.",
    ).default(600),
  },
  differences: [
    "`network_path` can be a blob URL, or a CSV file with a `network` column. `target` is an addition.",
    "A network file may have any common encoding and line ending, blank lines, `#` comments, and spaces or quotes around entries.",
    "A bad network gives one warning when it is loaded, not one for each event. A file with only bad entries is refused.",
    "An address that is not valid is not logged.",
  ],
  packages: ["csv-parse"],
  examples: [
    {
      title: "Tag private sources",
      config: `cidr {
  address_field => "[source][ip]"
  network => ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"]
  add_tag => ["private"]
}`,
      input: '{"source":{"ip":"10.1.2.3"}}\n{"source":{"ip":"203.0.113.9"}}',
      output: '{"source":{"ip":"10.1.2.3"},"tags":["private"]}\n{"source":{"ip":"203.0.113.9"}}',
    },
    {
      title: "Either end in a list from a file",
      config: 'cidr {\n  address => ["%{src}", "%{dst}"]\n  network_path => "watched.txt"\n  add_tag => ["watched"]\n}',
      files: { "watched.txt": "# Scanners\n198.51.100.0/24\n2001:db8::/32\n" },
      input: '{"src":"10.0.0.4","dst":"198.51.100.7"}',
      output: '{"src":"10.0.0.4","dst":"198.51.100.7","tags":["watched"]}',
    },
    {
      title: "Name an address by its most specific network",
      config: 'cidr {\n  address_field => "ip"\n  network_path => "sites.csv"\n  target => "place"\n}',
      files: { "sites.csv": "network,site,zone\n10.0.0.0/8,campus,\n10.1.2.0/24,campus,printers\n" },
      input: '{"ip":"10.1.2.3"}\n{"ip":"10.9.9.9"}',
      output:
        '{"ip":"10.1.2.3","place":{"site":"campus","zone":"printers"}}\n{"ip":"10.9.9.9","place":{"site":"campus"}}',
    },
  ],
  create(settings, context) {
    const { address, address_field: field, network, network_path: location, target } = settings;
    if (target && location === undefined) context.report("target", "target needs a CSV file in network_path");
    if (target && context.given("separator"))
      context.warn("separator", "separator has no effect with target: the header shows what separates the cells");
    if (location && network.length > 0) context.report("network_path", "set network or network_path, not both");
    if (field && address.length > 0) context.report("address_field", "set address or address_field, not both");
    if (!field && address.length === 0) context.warn(undefined, "without address or address_field, nothing matches");
    if (location === undefined && network.length === 0)
      context.warn(undefined, "without network or network_path, nothing matches");
    for (const { source } of address.filter(({ constant, source }) => constant && !parseNetwork(source))) {
      context.warn("address", `${quoted(source)} is not an address. To test a field, write "%{${source}}".`);
    }

    const find = (event: Event, networks: NetworkSet): number => {
      for (const template of address) {
        const place = placeOf(template.render(event), networks);
        if (place >= 0) return place;
      }
      return field ? placeOf(field.get(event), networks) : -1;
    };
    if (location) {
      const options = {
        separator: context.given("separator") ? settings.separator : undefined,
        needsTable: target !== undefined,
      };
      const file = new Lookup<NetworkFile>(
        {
          setting: "network_path",
          location,
          refreshSeconds: Math.max(settings.refresh_interval, Number.MIN_VALUE),
          parse: (bytes, loading) => parseNetworkFile(bytes, options, loading),
        },
        context,
      );
      const filter = (event: Event): Outcome => {
        const place = find(event, file.table.networks);
        if (place < 0) return "unmatched";
        const cells = target && file.table.cells[place];
        if (cells) target.set(event, { ...cells });
        return "matched";
      };
      return { probe: file.probe, start: file.start, beforeBatch: file.beforeBatch, filter };
    }
    const fixed = fixedNetworks(network, (message) => context.warn("network", message));
    const varying = network.filter(({ constant }) => !constant);
    return {
      filter(event: Event): Outcome {
        if (find(event, fixed) >= 0) return "matched";
        for (const template of varying)
          if (find(event, networksFromEvent(template.render(event))) >= 0) return "matched";
        return "unmatched";
      },
    };
  },
});
