import { expect, test } from "vitest";
import { filters, refusal } from "../../helpers/pipeline.ts";

async function matching(settings, addresses, files) {
  const { run, warnings } = await filters(`cidr { address_field => ip add_tag => hit ${settings} }`, { files });
  const events = await run(...addresses.map((ip) => ({ ip })));
  return { hits: events.filter(({ tags }) => tags).map(({ ip }) => ip), warnings };
}

test("matches addresses, lists and whole networks of either family", async () => {
  const inside = ["10.0.0.0", "10.0.1.255", "fd12::1", "192.0.2.7", ["x", "10.0.0.1"], "10.0.0.128/25"];
  const outside = [
    "9.255.255.255",
    "10.0.2.0",
    "fe00::",
    "192.0.2.8",
    "::ffff:10.0.0.1",
    "10.0.0.0/23",
    167772161,
    null,
    {},
  ];
  const settings = 'network => ["10.0.0.9/24, 10.0.1.0/255.255.255.0", "fd00::/8", "192.0.2.7"]';
  expect(await matching(settings, [...inside, ...outside])).toEqual({ hits: inside, warnings: [] });
});

test("takes any of several addresses, and networks from the event", async () => {
  const { run } = await filters(
    'cidr { address => ["%{a}", "%{b}"] network => ["10.0.0.0/8", "%{own}"] add_tag => hit }',
  );
  const events = await run({ b: "10.1.1.1" }, { a: "192.0.2.1", own: ["bad", "192.0.2.0/24"] }, { a: "192.0.2.1" });
  expect(events.map(({ tags }) => tags)).toEqual([["hit"], ["hit"], undefined]);
});

const LIST = "10.0.0.0/8\n2001:db8::/32\n";
test.each([
  ["a byte-order mark and CRLF", `\ufeff${LIST.replaceAll("\n", "\r\n")}`, ""],
  ["UTF-16", Buffer.from(`\ufeff${LIST}`, "utf16le"), ""],
  ["Windows-1252 comments", Buffer.from("# Büro, Köln\n\n 10.0.0.0/8 # alt\n2001:db8::/32", "latin1"), ""],
  ["a spreadsheet's quotes and empty cells", '"10.0.0.0/8";;\n;;\n2001:db8::/32;;\n', ""],
  ["a separator and a last line break", "10.0.0.0/8, 2001:db8::/32\n", 'separator => ","'],
  ["a separator with backslashes", LIST, 'separator => "\\r\\n"'],
])("reads a file with %s", async (_name, content, more) => {
  const result = await matching(`network_path => "n.txt" ${more}`, ["10.1.1.1", "2001:db8::1", "11.0.0.0"], {
    "n.txt": content,
  });
  expect(result).toEqual({ hits: ["10.1.1.1", "2001:db8::1"], warnings: [] });
});

test("finds the edges in a list of 100,000 networks", async () => {
  const list = Array.from(
    { length: 100_000 },
    (_, n) => `${10 + (n >> 16)}.${(n >> 8) & 255}.${n & 255}.0/25`,
  ).reverse();
  const probes = [
    "10.0.0.0",
    "10.200.3.127",
    "11.134.159.127",
    "255.255.0.1",
    "10.200.3.128",
    "11.134.160.0",
    "9.0.0.0",
  ];
  const { hits } = await matching('network_path => "n.txt"', probes, { "n.txt": ["224.0.0.0/3", ...list].join("\n") });
  expect(hits).toEqual(probes.slice(0, 4));
});

test("bad entries give one warning with the line", async () => {
  const result = await matching('network_path => "n.txt"', ["10.0.0.1"], { "n.txt": "10.0.0.0/8\n10.0.0.0/33\nx\n" });
  expect(result.hits).toEqual(["10.0.0.1"]);
  expect(result.warnings).toEqual([expect.stringMatching(/n.txt:2: "10.0.0.0\/33" is not a network .*and 1 more/)]);
});

test.each([
  ['address => ["[source][ip]"] network => "10.0.0.0/8"', 'write "%{[source][ip]}"'],
  ['network => "10.0.0.0/8"', "without address or address_field"],
  ['address => "%{ip}" network => "10.0.0/8"', '"10.0.0/8" is not a network'],
])("warns of %s", async (settings, message) => {
  expect((await filters(`cidr { ${settings} }`)).warnings).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['address => "%{a}" address_field => a', "set address or address_field, not both"],
  ['address_field => a network_path => "n.txt"', "Is `separator` right?"],
])("refuses %s", async (settings, message) => {
  const files = { "n.txt": "10.0.0.0/8;11.0.0.0/8" };
  expect(await refusal(`filter { cidr { ${settings} } }`, { files })).toContain(message);
});
