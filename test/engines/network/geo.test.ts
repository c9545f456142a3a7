import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { Reader } from "maxmind";
import { expect, test } from "vitest";
import { formatInFull, parseAddress } from "../../../shared/engines/network/address.ts";
import { BUNDLED } from "../../../shared/engines/network/geo/bundled.ts";
import { continentOf, countryName } from "../../../shared/engines/network/geo/countries.ts";
import { LAST } from "../../../shared/engines/network/geo/data-section.ts";
import { GeoDatabase } from "../../../shared/engines/network/geo/database.ts";
import { mmdb } from "../../helpers/mmdb.ts";

const word = fc.noBias(fc.integer({ min: 0, max: 2 ** 32 - 1 }));
const publicIpv6 = fc.tuple(fc.constantFrom(0x2001, 0x2400, 0x2600, 0x2a02), fc.nat(0xffff), word);

test.each([
  [4, word],
  [6, publicIpv6.map(([top, next, rest]) => [top * 0x10000 + next, rest, 0, 1])],
])("the bundled IPv%i file gives what maxmind's own lookup gives", async (family, addresses) => {
  const reader = new Reader(readFileSync(BUNDLED.City.path(family)));
  let found = 0;
  for (const address of await fc.sample(addresses, { seed: 42, numRuns: 3000 })) {
    const [expected, prefix] = reader.getWithPrefixLength(formatInFull(address));
    const database = BUNDLED.City.tableFor(address);
    const record = database.find(address);
    const actual =
      record && Object.fromEntries(Object.keys(expected).map((key) => [key, database.read(record, [key])]));
    expect([actual ?? null, database.lastPrefix]).toEqual([expected, prefix]);
    if (!expected) continue;
    found++;
    expect(continentOf(expected.country_code), expected.country_code).toBeDefined();
  }
  expect(found).toBeGreaterThan(1000);
});

test.each([24, 28, 32])("finds nested values with %i-bit records", (recordSize) => {
  const record = { skip: [true, { a: "x".repeat(300) }, 1.5, "y".repeat(40)], list: [{ n: 1 }, { n: 2 }], none: [] };
  const bytes = mmdb("Test-City", { "192.0.2.0/24": record, "2001:db8::/32": { list: [{ n: 6 }] } }, { recordSize });
  expect(new Reader(bytes).get("192.0.2.9")).toEqual(record);
  const database = new GeoDatabase(bytes, "test");
  const read = (text, ...path) => database.read(database.find(parseAddress(text)), path);
  expect([read("192.0.2.9", "list", LAST, "n"), read("2001:db8::1", "list", LAST, "n")]).toEqual([2, 6]);
  for (const path of [["none", LAST], ["absent"], ["list", "n"]]) expect(read("192.0.2.9", ...path)).toBeUndefined();
  expect(database.find(parseAddress("192.0.3.0"))).toBeUndefined();
});

test("an IPv4 database has no answer for an IPv6 address", () => {
  const database = new GeoDatabase(mmdb("Test-City", { "32.0.0.0/8": { city: "x" } }, { ipVersion: 4 }), "test");
  expect(database.find(parseAddress("32.1.13.184"))).toBeDefined();
  expect(database.find(parseAddress("2001:db8::1"))).toBeUndefined();
});

test("countries have their plain English names", () => {
  expect(["DE", "HK", "BA", "ZZ", "?"].map(countryName)).toEqual([
    "Germany",
    "Hong Kong",
    "Bosnia and Herzegovina",
    undefined,
    undefined,
  ]);
});
