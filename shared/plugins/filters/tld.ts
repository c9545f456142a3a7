import { parse } from "tldts";
import { setting, types } from "../../core/config/setting.ts";
import { strip } from "../../core/event/ruby-string.ts";
import type { Fields } from "../../core/event/value.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";

const OPTIONS = { extractHostname: false, allowPrivateDomains: true };

function partsOf(text: string): Fields | undefined {
  const name = strip(text).replace(/\.$/, "").toLowerCase();
  if (name.startsWith(".") || name.includes("://")) return undefined;
  const { isIcann, isPrivate, domain, domainWithoutSuffix, publicSuffix, subdomain } = parse(name, OPTIONS);
  if (!(isIcann || isPrivate) || !domain) return undefined;
  return {
    tld: publicSuffix,
    sld: domainWithoutSuffix,
    trd: subdomain || null,
    domain,
    subdomain: subdomain ? name : null,
    top_level_domain: publicSuffix,
  };
}

export default defineFilter({
  name: "tld",
  description: `Splits a host name into its public suffix, its registered domain and the rest.

It goes by the [Public Suffix List](https://publicsuffix.org), private suffixes such as \`azurewebsites.net\` included. An event stays as it is if its source is not a name under a listed suffix: an address, a URL and \`host.internal\` are not.`,
  settings: {
    source: setting(types.field, "The field with the host name.").default("message"),
    target: setting(types.field, "The field that the parts replace.").default("tld"),
  },
  packages: ["tldts"],
  examples: [
    {
      title: "The parts of a queried name",
      config: 'tld { source => "query" }',
      input: '{"query":"www.example.co.uk"}',
      output:
        '{"query":"www.example.co.uk","tld":{"tld":"co.uk","sld":"example","trd":"www","domain":"example.co.uk","subdomain":"www.example.co.uk","top_level_domain":"co.uk"}}',
    },
  ],
  create: ({ source, target }) => ({
    filter(event) {
      const text = source.get(event);
      const parts = typeof text === "string" ? partsOf(text) : undefined;
      if (!parts) return "unmatched";
      target.set(event, parts);
      return "matched";
    },
  }),
});
