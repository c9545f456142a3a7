import { createHash } from "node:crypto";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseJson } from "../../../shared/core/event/json.ts";
import { PROCESSORS } from "../../../shared/engines/ingest/registry.ts";
import { mmdb } from "../../helpers/mmdb.ts";
import { scratch } from "../../helpers/pipeline.ts";
import { CASES } from "./cases/index.ts";
import { ingest } from "./run.ts";

test.each(CASES)("%s", async (_title, { given, source, result }) => {
  const actual = await ingest(given, source);
  if (result instanceof RegExp) expect(actual).toMatch(result);
  else expect(actual).toEqual(result);
});

test("every processor has cases, but for geoip, which needs files", () => {
  const subjects = new Set(CASES.map(([, { subject }]) => subject));
  expect([...PROCESSORS.keys()].filter((type) => !subjects.has(type))).toEqual(["geoip"]);
});

test("a field named __proto__ is just a field", async () => {
  const processors = [
    { kv: { field: "a", field_split: " ", value_split: "=" } },
    { json: { field: "b", add_to_root: true, add_to_root_conflict_strategy: "merge" } },
    { remove: { field: ["a", "b"] } },
  ];
  const result = await ingest(processors, { a: "__proto__.x=1 constructor.y=2", b: '{"__proto__":{"z":3}}' });
  expect(JSON.stringify(result)).toBe('{"__proto__":{"x":"1","z":3},"constructor":{"y":"2"}}');
  expect({}.x ?? {}.z ?? Object.y).toBeUndefined();
});

test("fingerprint hashes the salt, then each value after a zero byte, by field name", async () => {
  const given = { fingerprint: { fields: ["b", "a"], salt: "s", method: "SHA-256" } };
  const bytes = Buffer.from("s\0x\0\x01\0\0\0", "latin1");
  expect((await ingest(given, { a: "x", b: 1 })).fingerprint).toBe(createHash("sha256").update(bytes).digest("base64"));
});

test("csv reads back any cells that were quoted", async () => {
  const cell = fc.string({ unit: fc.constantFrom("a", " ", ",", '"', "\n"), minLength: 1 });
  const given = [{ csv: { field: "row", target_fields: ["x", "y"], trim: true } }, { remove: { field: "row" } }];
  const property = fc.asyncProperty(cell, cell, async (x, y) => {
    const row = [x, y].map((text) => ` "${text.replaceAll('"', '""')}" `).join(",");
    expect(await ingest(given, { row })).toEqual({ x, y });
  });
  await fc.assert(property, { seed: 9, numRuns: 200 });
});

test("json finds a duplicate key exactly where there is one", async () => {
  const text = fc.string({ unit: fc.constantFrom("k", '"', ":", "\\", "{"), maxLength: 2 });
  const property = fc.asyncProperty(fc.array(fc.tuple(text, text), { maxLength: 4 }), async (pairs) => {
    const a = `{${pairs.map((pair) => pair.map((part) => JSON.stringify(part)).join(":")).join(",")}}`;
    const unique = new Set(pairs.map(([key]) => key)).size === pairs.length;
    const result = await ingest({ json: { field: "a" } }, { a });
    expect(result).toEqual(unique ? { a: parseJson(a) } : expect.stringContaining("Duplicate field"));
  });
  await fc.assert(property, { seed: 9, numRuns: 1000 });
});

describe("geoip", () => {
  const locate = (options, a) => {
    const geoDirectory = scratch({
      "GeoLite2-ASN.mmdb": mmdb("GeoLite2-ASN", {
        "192.0.2.0/24": { autonomous_system_number: 64496, autonomous_system_organization: "Example" },
      }),
      "GeoLite2-City.mmdb": mmdb("GeoLite2-City", {
        "192.0.2.0/24": { country: { iso_code: "NO", names: { en: "Norway" } }, city: { names: { en: "Oslo" } } },
      }),
    });
    return ingest({ geoip: { field: "a", target_field: "a", ...options } }, { a }, { geoDirectory });
  };

  test("gives the usual properties of each kind of database", async () => {
    expect(await locate({}, "192.0.2.7")).toEqual({
      a: { continent_name: "Europe", country_iso_code: "NO", country_name: "Norway", city_name: "Oslo" },
    });
    expect(await locate({ database_file: "GeoLite2-ASN.mmdb" }, "192.0.2.7")).toEqual({
      a: { ip: "192.0.2.7", asn: 64496, organization_name: "Example", network: "192.0.2.0/24" },
    });
  });

  test("takes lists, passes over unknown addresses, and fails on what is none", async () => {
    const [properties, both] = [["city_name"], ["10.0.0.4", "192.0.2.7"]];
    expect(await locate({ properties }, both)).toEqual({ a: { city_name: "Oslo" } });
    expect(await locate({ properties, first_only: false }, both)).toEqual({ a: [null, { city_name: "Oslo" }] });
    expect(await locate({}, "10.0.0.4")).toEqual({ a: "10.0.0.4" });
    expect(await locate({}, "host")).toBe("'host' is not an IP string literal.");
  });

  test("uses the bundled databases, and tags the document for any other that is missing", async () => {
    const processors = [
      { geoip: { field: "a", properties: ["country_iso_code"] } },
      { geoip: { field: "a", target_field: "as", database_file: "GeoLite2-ASN.mmdb" } },
      { geoip: { field: "a", database_file: "GeoIP2-ISP.mmdb" } },
    ];
    expect(await ingest(processors, { a: "8.8.8.8" })).toEqual({
      a: "8.8.8.8",
      geoip: { country_iso_code: "US" },
      as: { ip: "8.8.8.8", asn: 15169, organization_name: "Google LLC", network: "8.8.8.0/24" },
      tags: ["_geoip_database_unavailable_GeoIP2-ISP.mmdb"],
    });
  });
});
