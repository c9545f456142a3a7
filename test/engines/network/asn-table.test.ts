import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { formatAddress, parseAddress } from "../../../shared/engines/network/address.ts";
import { AsnTable } from "../../../shared/engines/network/geo/asn-table.ts";
import { BUNDLED } from "../../../shared/engines/network/geo/bundled.ts";
import { scratch } from "../../helpers/pipeline.ts";

const tableOf = (text) => new AsnTable(join(scratch({ "asn.csv": text }), "asn.csv"), 4);

function owner(table, address) {
  const record = table.find(address);
  return record && [record, table.read(record, ["autonomous_system_organization"])];
}

test.each([4, 6])("the bundled IPv%i file gives what a CSV parser reads in it", (family) => {
  const lines = readFileSync(BUNDLED.ASN.path(family), "utf8").trimEnd().split("\n");
  const sample = lines.filter((_, index) => index % 499 === 0 || index === lines.length - 1);
  const rows = parse(sample.join("\n"));
  const found = rows.map((row) =>
    row
      .slice(0, 2)
      .map(parseAddress)
      .map((end) => owner(BUNDLED.ASN.tableFor(end), end)),
  );
  expect(found).toEqual(rows.map(([, , system, name]) => Array(2).fill([Number(system), name])));
});

test("finds each range and no gap, wherever the pages end", async () => {
  // Lines of one length, after a first one that moves them past the pages' ends a byte at a time.
  const property = fc.property(fc.nat(63), fc.integer({ min: 126, max: 130 }), (shift, count) => {
    const rows = Array.from({ length: count }, (_, index) => {
      const head = `${formatAddress(index * 4 + 1)},${formatAddress(index * 4 + 2)},${index + 1},`;
      return { head, name: "é".padEnd((index === 0 ? 126 - shift : 62) - head.length, "x") };
    });
    const table = tableOf(rows.map(({ head, name }) => `${head}${name}\n`).join(""));
    const found = rows.map((_, index) => [0, 1, 2, 3].map((step) => owner(table, index * 4 + step)));
    expect(found).toEqual(rows.map(({ name }, index) => [undefined, [index + 1, name], [index + 1, name], undefined]));
  });
  await fc.assert(property, { seed: 3, numRuns: 40, examples: [0, 1, 62, 63].map((shift) => [shift, 128]) });
});

test("the network is the widest one that lies inside the range", () => {
  const table = tableOf("192.0.2.1,192.0.2.191,64500,Example\n");
  const prefixes = ["192.0.2.1", "192.0.2.100", "192.0.2.191"].map(
    (text) => table.find(parseAddress(text)) && table.lastPrefix,
  );
  expect(prefixes).toEqual([32, 26, 26]);
});

test("a damaged file is named", () => {
  expect(() => tableOf("192.0.2.0,192.0.2.9,64500,A\n192.0.").find(1)).toThrow(/asn.csv is damaged near byte 28/);
});
