import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { skipTime } from "../../helpers/local-server.ts";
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
  ['address_field => a network_path => "n.txt" target => b', 'whose header has the column "network"'],
  ['address_field => a network => "10.0.0.0/8" target => b', "target needs a CSV file in network_path"],
])("refuses %s", async (settings, message) => {
  const files = { "n.txt": "10.0.0.0/8;11.0.0.0/8" };
  expect(await refusal(`filter { cidr { ${settings} } }`, { files })).toContain(message);
});

describe("target", () => {
  const TABLE = [
    ["network", "name", "zone"],
    ["10.1.2.3/32", "Büro", "007"],
    ["10.0.0.0/8", "campus", ""],
    ["10.1.0.0/16", "lab", "a,b;c"],
    ["10.1.9.0/24", "", ""],
    ["fd00::/8", "six", ""],
    ["fd00:1::/32", "six-lab", ""],
  ];
  const NAMES = {
    "10.1.2.3": { name: "Büro", zone: "007" },
    "10.1.2.4": { name: "lab", zone: "a,b;c" },
    "10.1.2.0/24": { name: "lab", zone: "a,b;c" },
    "10.2.0.0": { name: "campus" },
    "10.1.9.9": undefined,
    "11.0.0.0": undefined,
    "fd00:1::1": { name: "six-lab" },
    "fd00:2::1": { name: "six" },
  };
  const csv = (mark, rows = TABLE) =>
    rows.map((row) => `${row.map((cell) => (cell.includes(mark) ? `"${cell}"` : cell)).join(mark)}\r\n`).join("");
  const naming = (content, more = "") =>
    filters(`cidr { address_field => ip network_path => "n.csv" target => place } ${more}`, {
      files: { "n.csv": content },
    });

  test.each([
    ["commas", csv(",")],
    ["Excel's UTF-8, with an empty row and column", `\ufeff${csv(",").replaceAll("\r", ",\r")},,,\r\n`],
    ["Excel's semicolons, in Windows-1252", Buffer.from(csv(";"), "latin1")],
    ["Excel's Unicode text", Buffer.from(`\ufeff${csv("\t")}`, "utf16le")],
    ["comments", `# Offices, "kept" by hand\r\n${csv(",")}#11.0.0.0/8,closed,\r\n`],
    ["a sep= line and a capital", `sep=;\r\n${csv(";").replace("network", '"Network"')}`],
    [
      "the network last",
      csv(
        ",",
        TABLE.map((row) => row.toReversed()),
      ),
    ],
  ])("gets the cells of the most specific network, from a file with %s", async (_name, content) => {
    const { run, warnings } = await naming(content);
    const events = await run(...Object.keys(NAMES).map((ip) => ({ ip })));
    expect([events.map(({ place }) => place), warnings]).toEqual([Object.values(NAMES), []]);
  });

  test("is a copy, and comes from the first address that has a network", async () => {
    const { run } = await naming(csv(","), 'if [first] { mutate { replace => { "[place][name]" => "changed" } } }');
    await run({ ip: "10.2.0.0", first: true });
    expect(await run({ ip: ["11.0.0.0", "10.2.0.0", "10.1.2.3"] })).toMatchObject([{ place: { name: "campus" } }]);
  });

  test("without it, a table is a list", async () => {
    const result = await matching('network_path => "n.csv"', ["10.1.9.9", "11.0.0.0"], { "n.csv": csv(";") });
    expect(result).toEqual({ hits: ["10.1.9.9"], warnings: [] });
  });

  test("a bad or repeated network is reported with its row", async () => {
    const { run, warnings } = await naming("network,name\n10.0.0.0/8,old\n10100200123,excel\n10.0.0.1/8,new\n");
    expect(await run({ ip: "10.0.0.1" })).toMatchObject([{ place: { name: "new" } }]);
    expect(warnings).toEqual([
      expect.stringContaining('n.csv:3: "10100200123" is not a network'),
      expect.stringContaining('n.csv:4: "10.0.0.1/8" has an earlier row too'),
    ]);
  });

  test("follows a changed file, and keeps the last good one", async () => {
    const { run, directory, logs } = await naming("network,name\n10.0.0.0/8,first\n");
    for (const content of ["network,name\n10.0.0.0/8,second\n", "", "network,name\n"]) {
      writeFileSync(join(directory, "n.csv"), content);
      skipTime(601_000);
      expect(await run({ ip: "10.0.0.1" })).toMatchObject([{ place: { name: "second" } }]);
    }
    expect(logs.filter((line) => line.includes("Keeping the last good copy"))).toHaveLength(2);
  });
});
