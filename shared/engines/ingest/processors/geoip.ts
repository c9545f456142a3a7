import { cloneValue, type Fields, type Value } from "../../../core/event/value.ts";
import { memoize } from "../../../support/lazy.ts";
import { didYouMean } from "../../../support/nearest.ts";
import { type Address, formatAddress } from "../../network/address.ts";
import type { GeoTable } from "../../network/geo/database.ts";
import type { DatabaseKind } from "../../network/geo/kinds.ts";
import { PROPERTIES, type Property } from "../../network/geo/properties.ts";
import { networkOf } from "../../network/network.ts";
import type { GeoSource } from "../geo-databases.ts";
import { pathOf } from "../path.ts";
import { type ProcessorFactory, readField } from "../processor.ts";
import { asAddress } from "./community-id.ts";
import { appendTo } from "./set.ts";

function stored(...paths: string[][]): Property {
  return (database, record) =>
    paths.map((path) => database.read(record, path) as Value | undefined).find((value) => value !== undefined);
}

const ANONYMITY = {
  hosting_provider: PROPERTIES.hostingProvider,
  tor_exit_node: PROPERTIES.torExitNode,
  anonymous_vpn: PROPERTIES.anonymousVpn,
  anonymous: PROPERTIES.anonymous,
  public_proxy: PROPERTIES.publicProxy,
  residential_proxy: PROPERTIES.residentialProxy,
};

/** All but `ip` and `network`, which depend on the address and not only on its record. */
const READERS = new Map<string, Property>(
  Object.entries({
    continent_code: PROPERTIES.continentCode,
    continent_name: PROPERTIES.continentName,
    country_iso_code: PROPERTIES.countryCode,
    country_name: PROPERTIES.countryName,
    country_in_european_union: stored(["country", "is_in_european_union"]),
    registered_country_iso_code: stored(["registered_country", "iso_code"]),
    registered_country_name: stored(["registered_country", "names", "en"]),
    region_iso_code: PROPERTIES.regionIsoCode,
    region_name: PROPERTIES.regionName,
    city_name: PROPERTIES.cityName,
    postal_code: PROPERTIES.postalCode,
    timezone: PROPERTIES.timezone,
    location: PROPERTIES.location,
    accuracy_radius: stored(["location", "accuracy_radius"]),
    asn: PROPERTIES.asNumber,
    organization_name: PROPERTIES.asOrganization,
    isp: PROPERTIES.isp,
    isp_organization_name: PROPERTIES.organization,
    mobile_country_code: stored(["mobile_country_code"], ["traits", "mobile_country_code"]),
    mobile_network_code: stored(["mobile_network_code"], ["traits", "mobile_network_code"]),
    domain: PROPERTIES.domain,
    ...ANONYMITY,
  }),
);
const NAMES = ["ip", "network", ...READERS.keys()];

const COUNTRY = ["continent_name", "country_iso_code", "country_name"];
const CITY = [...COUNTRY, "region_iso_code", "region_name", "city_name", "location"];
const ASN = ["ip", "asn", "organization_name", "network"];
const USUAL: Record<DatabaseKind, string[]> = {
  City: CITY,
  Enterprise: CITY,
  Country: COUNTRY,
  ASN,
  ISP: [...ASN, "isp", "isp_organization_name", "mobile_country_code", "mobile_network_code"],
  Domain: ["domain"],
  "Anonymous-IP": Object.keys(ANONYMITY),
};

/** Null for an address that the database knows nothing of. */
function compileLocator(source: GeoSource, names: readonly string[]): (address: Address) => Fields | null {
  const recordsOf = memoize((database: GeoTable) =>
    memoize((record: number): Fields => {
      const entries = names.map((name) => [name, READERS.get(name)?.(database, record)]);
      return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    }),
  );
  const [withIp, withNetwork] = [names.includes("ip"), names.includes("network")];
  return (address) => {
    const database = source.databaseFor(address);
    const record = database?.find(address);
    if (!database || record === undefined) return null;
    const fields = cloneValue(recordsOf(database)(record));
    if (withIp) fields.ip = formatAddress(address);
    if (withNetwork) {
      const prefix = database.lastPrefix;
      fields.network = `${formatAddress(networkOf(address, prefix).first)}/${prefix}`;
    }
    return Object.keys(fields).length > 0 ? fields : null;
  };
}

export const geoip: ProcessorFactory = (options, context) => {
  const field = options.path("field");
  const target = options.path("target_field", "geoip");
  const ignoreMissing = options.flag("ignore_missing");
  const firstOnly = options.flag("first_only", true);
  // Nothing is ever downloaded.
  options.flag("download_database_on_pipeline_creation");
  const file = options.text("database_file", "GeoLite2-City.mmdb");
  const source = context.geoDatabases(file);
  const names = options.texts("properties", source ? USUAL[source.kind] : []).map((name) => name.toLowerCase());
  for (const name of names) {
    if (!NAMES.includes(name)) options.refuse("properties", `cannot hold "${name}".${didYouMean(name, NAMES)}`);
  }
  const locate = source && compileLocator(source, names);
  return (document) => {
    const value = readField(document, field, ignoreMissing);
    if (value === undefined) return;
    if (!locate) return appendTo(document, pathOf("tags"), `_geoip_database_unavailable_${file}`);
    const places = (Array.isArray(value) ? value : [value]).map((item) => locate(asAddress(item)));
    const first = places.find((place) => place !== null);
    if (first) target.set(document, firstOnly || !Array.isArray(value) ? first : places);
  };
};
