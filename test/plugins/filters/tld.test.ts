import { expect, test } from "vitest";
import { filterOne } from "../../helpers/pipeline.ts";

test.each([
  [" A.b.Example.COM. ", "a.b", "example", "com", "a.b.example.com"],
  ["_ldap._tcp.example.org", "_ldap._tcp", "example", "org", "_ldap._tcp.example.org"],
  ["logs.blob.core.windows.net", null, "logs", "blob.core.windows.net", null],
  ["bücher.de", null, "bücher", "de", null],
])("splits %j", async (message, trd, sld, tld, subdomain) => {
  expect((await filterOne("tld {}", { message })).tld).toEqual({
    trd,
    sld,
    tld,
    subdomain,
    domain: `${sld}.${tld}`,
    top_level_domain: tld,
  });
});

test.each(["co.uk", "host.internal", "192.0.2.1", "http://example.com", ".example.com", "", 7])(
  "leaves %j",
  async (message) => {
    expect(await filterOne("tld { add_tag => done }", { message })).toEqual({ message });
  },
);
