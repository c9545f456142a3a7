import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { float } from "../../../shared/core/event/numbers.ts";
import { mmdb } from "../../helpers/mmdb.ts";
import { filterOne, filters, refusal } from "../../helpers/pipeline.ts";

const named = (en, more) => ({ names: { de: `${en} (de)`, en }, ...more });
const country = { continent: named("Europe", { code: "EU" }), country: named("United Kingdom", { iso_code: "GB" }) };
const place = {
  city: named("Leeds"),
  ...country,
  location: { latitude: 53.8, longitude: -2, metro_code: 7, time_zone: "Europe/London" },
  postal: { code: "LS1" },
  subdivisions: [named("England", { iso_code: "ENG" }), named("Yorkshire", { iso_code: "YOR" })],
};
const system = { autonomous_system_number: 64500, autonomous_system_organization: "Example Net" };
const database = (type, record) => mmdb(type, { "192.0.2.0/24": record, "2001:db8::/32": record });
const files = {
  "city.mmdb": mmdb("GeoLite2-City", { "192.0.2.0/24": place, "2001:db8::/32": place, "198.51.100.0/24": country }),
  "asn.mmdb": database("GeoLite2-ASN", system),
};
const legacy = (more, event = { ip: "192.0.2.1" }) => filterOne(`geoip { source => ip ${more} }`, event, { files });
const FAILED = ["_geoip_lookup_failure"];

test("gives Logstash's usual City fields", async () => {
  expect((await legacy('database => "city.mmdb"')).geoip).toEqual({
    ip: "192.0.2.1",
    city_name: "Leeds",
    continent_code: "EU",
    country_name: "United Kingdom",
    country_code2: "GB",
    country_code3: "GB",
    postal_code: "LS1",
    dma_code: 7,
    region_name: "Yorkshire",
    region_code: "YOR",
    timezone: "Europe/London",
    location: { lat: 53.8, lon: float(-2) },
    latitude: 53.8,
    longitude: float(-2),
  });
});

test("in ECS mode, adds geo and as beside the address", async () => {
  const body = ["city", "asn"]
    .map((name) => `geoip { source => "[client][ip]" database => "${name}.mmdb" }`)
    .join("\n");
  const event = { client: { ip: "2001:db8::1", port: 1, geo: { name: "kept" } } };
  expect((await filterOne(body, event, { files, ecs: "v8" })).client).toEqual({
    ip: "2001:db8::1",
    port: 1,
    mmdb: { dma_code: 7 },
    as: { number: 64500, organization: { name: "Example Net" } },
    geo: {
      name: "kept",
      city_name: "Leeds",
      continent_code: "EU",
      country_name: "United Kingdom",
      country_iso_code: "GB",
      postal_code: "LS1",
      region_name: "Yorkshire",
      region_iso_code: "GB-YOR",
      timezone: "Europe/London",
      location: { lat: 53.8, lon: float(-2) },
    },
  });
});

test.each([
  [
    "GeoLite2-Country",
    country,
    "",
    { ip: "192.0.2.1", country_code2: "GB", country_name: "United Kingdom", continent_name: "Europe" },
  ],
  [
    "GeoLite2-ASN",
    system,
    'fields => ["NETWORK", "autonomous_system_number"]',
    { network: "192.0.2.0/24", asn: 64500 },
  ],
  ["GeoIP2-ISP", { isp: "I", organization: "O" }, "", { ip: "192.0.2.1", isp: "I", organization: "O" }],
  ["GeoIP2-Domain", { domain: "example.net" }, "", { domain: "example.net" }],
  [
    "GeoIP2-Anonymous-IP",
    { is_anonymous: true },
    'fields => ["anonymous", "public_proxy"]',
    { anonymous: true, public_proxy: false },
  ],
  [
    "GeoIP2-Enterprise",
    { ...place, traits: system },
    'fields => ["city_name", "autonomous_system_number"]',
    { city_name: "Leeds", asn: 64500 },
  ],
])("reads a %s database", async (type, record, more, geoip) => {
  const options = { files: { "db.mmdb": database(type, record) } };
  expect(
    (await filterOne(`geoip { source => ip database => "db.mmdb" ${more} }`, { ip: "192.0.2.1" }, options)).geoip,
  ).toEqual(geoip);
});

test.each([
  [["192.0.2.1", "10.0.0.1"], { geoip: { ip: "192.0.2.1" } }],
  ["::ffff:192.0.2.1", { geoip: { ip: "192.0.2.1" } }],
  ["2001:db8::1", { geoip: { ip: "2001:db8:0:0:0:0:0:1" } }],
  ["10.0.0.1", { geoip: {}, tags: FAILED }],
  ["198.51.100.1", { geoip: {}, tags: FAILED }],
  ["localhost", { geoip: {}, tags: FAILED }],
  [" ", { tags: FAILED }],
  [null, { tags: FAILED }],
  [7, { tags: FAILED }],
  [[], { tags: FAILED }],
])("looks up %j", async (ip, added) => {
  expect(await legacy('database => "city.mmdb" fields => ip', { ip })).toEqual({ ip, ...added });
});

test("a failure gets tag_on_failure, and not the common options", async () => {
  expect(await legacy('database => "city.mmdb" tag_on_failure => [lost] add_tag => found', {})).toEqual({
    tags: ["lost"],
  });
});

test("events do not share a cached location", async () => {
  const body = 'geoip { source => ip database => "city.mmdb" add_field => { "[geoip][location][n]" => "%{n}" } }';
  const events = await (await filters(body, { files })).run({ ip: "192.0.2.1", n: "a" }, { ip: "192.0.2.2", n: "b" });
  expect(events.map(({ geoip }) => [geoip.ip, geoip.location.n])).toEqual([
    ["192.0.2.1", "a"],
    ["192.0.2.2", "b"],
  ]);
});

test("the bundled database answers for both families, with derived names and no empty fields", async () => {
  const { run } = await filters('geoip { source => "[source][ip]" }', { ecs: "v8" });
  const [four, six, local] = await run(
    ...["8.8.8.8", "2a00:1450:4001::1", "fd00::1"].map((ip) => ({ source: { ip } })),
  );
  expect(Object.keys(four.source.geo).sort()).toEqual([
    "city_name",
    "continent_code",
    "country_iso_code",
    "country_name",
    "location",
    "region_name",
  ]);
  expect(four.source.geo).toMatchObject({ country_name: "United States", continent_code: "NA" });
  expect(String(four.source.geo.location.lat)).toMatch(/^\d\d\.\d{1,5}$/);
  expect(six.source.geo.continent_code).toBe("EU");
  expect(local).toEqual({ source: { ip: "fd00::1" }, tags: FAILED });
});

test.each([
  ["1.1.1.1", { geoip: { asn: 13335, as_org: "Cloudflare, Inc.", network: "1.1.1.0/24" } }],
  ["2606:4700::1111", { geoip: { asn: 13335, as_org: "Cloudflare, Inc.", network: "2606:4700:0:0:0:0:0:0/47" } }],
  ["10.0.0.4", { geoip: {}, tags: FAILED }],
  ["fd00::1", { geoip: {}, tags: FAILED }],
])("the bundled ASN data answers for %s", async (ip, added) => {
  const fields = "[autonomous_system_number, autonomous_system_organization, network]";
  expect(await legacy(`default_database_type => ASN fields => ${fields}`, { ip })).toEqual({ ip, ...added });
});

test("a changed database is used, unless it is of another type", async () => {
  const body = 'geoip { source => ip database => "asn.mmdb" refresh_interval => 0.000001 }';
  const { run, directory, logs } = await filters(body, { files });
  const asn = async () => (await run({ ip: "192.0.2.1" }))[0].geoip.asn;
  expect(await asn()).toBe(64500);
  writeFileSync(join(directory, "asn.mmdb"), database("GeoLite2-ASN", { autonomous_system_number: 64501 }));
  await expect.poll(asn).toBe(64501);
  writeFileSync(join(directory, "asn.mmdb"), files["city.mmdb"]);
  await expect.poll(async () => `${await asn()} ${logs}`).toMatch(/^64501 .*changed its type from ASN to City/);
});

test.each([
  ['database => "absent.mmdb"', /absent.mmdb: there is no such file/],
  ['database => "packed.mmdb"', /packed.mmdb is not a usable database: it is cut short, compressed/],
  ['database => "headless.mmdb"', /a part of it is missing/],
  ['database => "other.mmdb"', /has the type "Weather"/],
  ["fields => [country_iso_code]", /Did you mean "country_code2"/],
  ["ecs_compatibility => v8", /set target unless source is an ip sub-field/],
])("refuses %s", async (more, message) => {
  const bad = {
    "packed.mmdb": gzipSync(files["city.mmdb"]),
    "headless.mmdb": files["asn.mmdb"].subarray(-300),
    "other.mmdb": database("Weather", {}),
  };
  expect(await refusal(`filter { geoip { source => ip ${more} } }`, { files: bad })).toMatch(message);
});

test.each(['database => "asn.mmdb"', ""])("warns of a field that the database lacks: %s", async (more) => {
  const { warnings } = await filters(`geoip { source => ip fields => [ip, timezone] ${more} }`, { files });
  expect(warnings).toEqual([expect.stringContaining("does not give timezone")]);
});
