import { expect, test } from "vitest";
import { filterOne, filters, refusal } from "../../helpers/pipeline.ts";

const CHROME = "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 Chrome/120.0.6099.71 Safari/537.36";
const RULES = String.raw`user_agent_parsers:
  - regex: '(probe)/(\d+)\.(\d+)\.(\d+)'
    family_replacement: 'Our $1'
os_parsers:
  - regex: '\((Plan) (\w+) (\w+)\)'
device_parsers: []
`;

test("gives the legacy fields under a prefix, beside what the target has", async () => {
  const { ua } = await filterOne("useragent { source => v target => ua prefix => _ }", { v: [CHROME], ua: { n: 1 } });
  expect(ua).toEqual({
    n: 1,
    ...{ _name: "Chrome", _version: "120.0.6099.71", _major: "120", _minor: "0", _patch: "6099", _device: "Mac" },
    ...{ _os: "Mac OS X", _os_name: "Mac OS X", _os_full: "Mac OS X 10.15.7", _os_version: "10.15.7" },
    ...{ _os_major: "10", _os_minor: "15", _os_patch: "7" },
  });
});

test("in ECS mode, keeps the numbers in metadata, and a source that is in the way as the original", async () => {
  expect(await filterOne("useragent { source => user_agent }", { user_agent: "curl/8.5.0" }, { ecs: "v8" })).toEqual({
    user_agent: {
      original: "curl/8.5.0",
      name: "curl",
      version: "8.5.0",
      device: { name: "Other" },
      os: { name: "Other", full: "Other" },
    },
    "@metadata": { filter: { user_agent: { version: { major: "8", minor: "5", patch: "0" } } } },
  });
});

test.each([0, 1])("applies a file of rules, with a cache of %i", async (size) => {
  const body = `useragent { source => v target => v regexes => "rules.yaml" lru_cache_size => ${size} }`;
  const { run } = await filters(body, { files: { "rules.yaml": RULES } });
  const events = await run(...["probe/1.2.3.4 (Plan Nine B)", CHROME, CHROME].map((v) => ({ v })));
  expect(events.map(({ v }) => [v.name, v.version, v.os_full])).toEqual([
    ["Our probe", "1.2.3.4", "Plan Nine B"],
    ["Other", undefined, "Other"],
    ["Other", undefined, "Other"],
  ]);
});

test.each([{}, { v: "" }, { v: [] }, { v: 7 }])("leaves %j as it is", async (event) => {
  expect(await filterOne("useragent { source => v add_tag => done }", event)).toEqual(event);
});

test.each([
  ["", /rules.yaml is not a usable file of user agent rules: it has no list named user_agent_parsers/],
  [RULES.replace("[]", "[{ regexp: a }]"), /rule 1 of device_parsers has no regex/],
  [RULES.replace("(probe)", "(probe"), /rules.yaml.*Unterminated group/],
])("refuses bad rules %#", async (rules, message) => {
  const text = 'filter { useragent { source => v regexes => "rules.yaml" } }';
  expect(await refusal(text, { files: { "rules.yaml": rules } })).toMatch(message);
});
