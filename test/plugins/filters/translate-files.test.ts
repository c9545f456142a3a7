import * as fc from "fast-check";
import { expect, test } from "vitest";
import { literalToValue } from "../../../shared/core/config/literal.ts";
import { float } from "../../../shared/core/event/numbers.ts";
import { readAnyEntries, readYamlEntries } from "../../../shared/plugins/filters/translate/read-yaml.ts";
import { filters, refusal } from "../../helpers/pipeline.ts";

const config = (name, more) => `translate { source => k target => t dictionary_path => "${name}" ${more} }`;

async function lookUp(name, content, keys, more = "") {
  const { run, warnings } = await filters(config(name, more), { files: { [name]: content } });
  return { values: (await run(...keys.map((k) => ({ k })))).map(({ t }) => t), warnings };
}

const CLEAN = {
  "d.csv": "22,Zürich\n443,web\n",
  "D.CSV": "22;Zürich\n;\n\n443;web",
  "tabs.csv": "22\tZürich\n443\tweb\n",
  "excel.csv": 'sep=;\n"22";"Zürich";;\n443;web;;\n',
  "D.YML": "---\n# ports\n22: Zürich # city\n\n'443': \"web\"\n",
  "flow.yaml": "{22: Zürich, 443: web}\n",
  "d.Json": '{"22": "Zürich",\n"443": "web"}\n',
};
const SAVED_AS = {
  "UTF-8 with a mark": (text) => `\ufeff${text}`,
  "UTF-16 with CRLF": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "Windows-1252": (text) => Buffer.from(text, "latin1"),
};

test.each(Object.keys(CLEAN).flatMap((name) => Object.keys(SAVED_AS).map((form) => [name, form])))(
  "%s as %s",
  async (name, form) => {
    expect(await lookUp(name, SAVED_AS[form](CLEAN[name]), [22, "443"])).toEqual({
      values: ["Zürich", "web"],
      warnings: [],
    });
  },
);

test.each([
  ["d.csv", 'a,\nb,""\nc,"x,""y""\nz"', "", { a: null, b: "", c: 'x,"y"\nz' }],
  ["d.csv", "a\nb;c\nd\n", "", { a: null, "b;c": null }],
  ["d.csv", "a;1,5\nb;2,5", 'csv_separator => ";"', { a: "1,5" }],
  ["d.csv", "a;1,5\nb;2", "", { a: "1,5" }],
  [
    "d.csv",
    "name; ip ;__proto__\nweb; 10.0.0.1;\ndb;10.0.0.2;x",
    "csv_header => true csv_key_column => IP",
    { "10.0.0.1": { name: "web" }, "10.0.0.2": JSON.parse('{"name":"db","__proto__":"x"}'), ip: undefined },
  ],
  [
    "d.yml",
    "NO: no\n010: 010\n1.10: 2.0\nd: 2024-01-02\np: 80,443\nbig: 9007199254740993",
    "",
    { NO: false, "010": 8, "1.10": float(2), d: "2024-01-02", p: "80,443", big: 9007199254740993n },
  ],
  ["d.yml", "a: yes\nb: true\nc: 010", "yaml_load_strategy => streaming", { a: "yes", b: true, c: 10 }],
  [
    "d.yml",
    "a: &base {n: 1.0, s: !!str 5}\nb:\n  <<: *base\n  l: [y, off]",
    "",
    { b: { n: float(1), s: "5", l: ["y", false] } },
  ],
  [
    "d.json",
    '{"^4": {"4": "]"}, "404": "late", "__proto__": 2.0}',
    "regex => true",
    { 404: { 4: "]" }, x__proto__: float(2) },
  ],
])("%s holding %j", async (name, content, more, expected) => {
  expect(await lookUp(name, content, Object.keys(expected), more)).toEqual({
    values: Object.values(expected),
    warnings: [],
  });
});

test.each([
  ["d.csv", "a,1\na,2", "", 'the key "a" stands more than once'],
  ["d.csv", "a,1\nb ,2", "", 'the key "b " has space around it'],
  ["d.csv", "a,1\n\nb,Leeds, UK", "", 'd.csv:3: "b" has more than two columns'],
  ["d.csv", "a,1;2\nb,3;4", "", "are split at the commas"],
  ["d.csv", "Ports,\nport,name\n1,a", "csv_header => true", '"Ports" is taken for a title'],
  ["d.csv", "a, 1", "", "has space around its value"],
  ["d.csv", '22.0,a\n"8,080",b\n1E+05,c\n10.200.100.100,d\n1.5,e', "", "only this very text (and 2 more)"],
  ["d.json", "", "", "has no entries"],
])("warns of %s holding %j", async (name, content, more, message) => {
  expect((await lookUp(name, content, [], more)).warnings).toEqual([expect.stringContaining(message)]);
});

const BOMB = Array.from({ length: 12 }, (_, n) => `k${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`).join("\n");

test.each([
  ["d.csv", "a;1,5\nb;2,5", "", "both commas and semicolons. Set csv_separator"],
  ["d.csv", 'a,1\nb,5" disk', "", "d.csv:2: a quote is out of place"],
  ["d.csv", 'a,"1\nb,2', "", "a quote is never closed"],
  ["d.csv", "k,v,v\n", "csv_header => true", 'd.csv:1: the header has "v" twice'],
  ["d.csv", "k,v\na,Leeds, UK", "csv_header => true", 'd.csv:2: "UK" is in a column without a heading'],
  ["d.csv", "port,v\n", "csv_header => true csv_key_column => ports", 'Did you mean "port"?'],
  ["d.yml", "a: 1\nb: c: d", "", "d.yml:2: this is not valid"],
  ["d.yml", "a:1\nb:2", "", "with a space after the colon"],
  ["d.yml", "a: 1\n---\nb: 2", "", "d.yml:2: this is not valid as a YAML dictionary: a second document"],
  ["d.yml", "a: &a [*a]", "", "an alias is inside itself"],
  ["d.yml", `k0: &a0 x\n${BOMB}`, "", "Excessive alias count"],
  ["d.yml", "a: 12345", "yaml_dictionary_code_point_limit => 5", "more than 5 characters"],
  ["d.json", '{"a": 1,\n}', "", "line 2"],
  ["d.json", "[1]", "", "holds a list"],
  ["d.txt", "a,1", "", "must end in .yml"],
])("refuses %s, case %#", async (name, content, more, message) => {
  expect(await refusal(`filter { ${config(name, more)} }`, { files: { [name]: content } })).toContain(message);
});

test("the quick reader of simple YAML agrees with the library", async () => {
  const odd = fc
    .array(fc.constantFrom(..."ab1.:#'\"-,[]{}&*!|~/é\\ \t\u00a0\u2028"), { maxLength: 4 })
    .map((parts) => `k${parts.join("")}`);
  const scalar = fc.oneof(
    fc.constantFrom("a", "b c", "10.0.0.1", "no", "1.0", "2001:db8::1"),
    odd,
    odd.map((text) => `"${text}"`),
    odd.map((text) => `'${text}'`),
  );
  const value = fc.oneof(
    scalar,
    fc.array(scalar, { maxLength: 2 }).map((items) => `[${items.join(", ")}]`),
  );
  const line = fc.tuple(
    fc.constantFrom("", "", "", " ", "  "),
    fc.oneof(
      scalar.map((key) => `${key}:`),
      fc.tuple(scalar, value).map((pair) => pair.join(": ")),
      value.map((item) => `- ${item}`),
    ),
    fc.constantFrom("", " ", " # c", "\n"),
  );
  const attempt = (read) => {
    try {
      return read();
    } catch {
      return "refused";
    }
  };
  await fc.assert(
    fc.property(fc.constantFrom("", "top:\n"), fc.array(line, { maxLength: 3 }), (top, lines) => {
      const text = top + lines.map((parts) => parts.join("")).join("\n");
      const expected = attempt(() => literalToValue(new Map(readAnyEntries(text, "d"))));
      expect(attempt(() => Object.fromEntries(readYamlEntries(text, "d", false)))).toEqual(expected);
    }),
    { seed: 45, numRuns: 3000 },
  );
});
