import { float } from "../../../core/event/numbers.ts";
import type { Value } from "../../../core/event/value.ts";
import { continentOf, countryName } from "./countries.ts";
import { LAST, type RecordPath } from "./data-section.ts";
import type { GeoTable } from "./database.ts";

/** Reads one fact from a record, in MaxMind's nested layout or the flat one of the bundled database. */
export type Property<T extends Value = Value> = (database: GeoTable, record: number) => T | undefined;

/** The value at the first of `paths` that has one of this type. Empty text counts as none. */
function first<T extends Value>(type: "string" | "number" | "boolean", paths: RecordPath[]): Property<T> {
  return (database, record) => {
    for (const path of paths) {
      const value = database.read(record, path);
      if (typeof value === type && value !== "") return value as T;
    }
    return undefined;
  };
}

const text = (...paths: RecordPath[]): Property<string> => first("string", paths);
const number = (...paths: RecordPath[]): Property<number> => first("number", paths);

function either(stored: Property<string>, derive: (country: string | undefined) => string | undefined): Property {
  return (database, record) => stored(database, record) ?? derive(countryCode(database, record));
}

function flag(key: string): Property {
  const read = first<boolean>("boolean", [[key], ["traits", key]]);
  return (database, record) => read(database, record) ?? false;
}

/** The shortest decimal for a 32-bit float: 37.422, not 37.422000885009766. */
function shortest(value: number): number {
  if (Math.fround(value) !== value) return value;
  for (let scale = 1e3; scale <= 1e9; scale *= 10) {
    const rounded = Math.round(value * scale) / scale;
    if (Math.fround(rounded) === value) return rounded;
  }
  return value;
}

function coordinate(key: string): Property {
  const [nested, flat] = [number(["location", key]), number([key])];
  return (database, record) => {
    const exact = nested(database, record);
    if (exact !== undefined) return float(exact);
    const rough = flat(database, record);
    return rough === undefined ? undefined : float(shortest(rough));
  };
}

const countryCode = text(["country", "iso_code"], ["country_code"]);
const regionCode = text(["subdivisions", LAST, "iso_code"]);
const latitude = coordinate("latitude");
const longitude = coordinate("longitude");

export const PROPERTIES = {
  cityName: text(["city", "names", "en"], ["city"]),
  continentCode: either(text(["continent", "code"]), (country) => continentOf(country)?.code),
  continentName: either(text(["continent", "names", "en"]), (country) => continentOf(country)?.name),
  countryCode,
  countryName: either(text(["country", "names", "en"]), countryName),
  postalCode: text(["postal", "code"], ["postcode"]),
  metroCode: number(["location", "metro_code"]),
  regionName: text(["subdivisions", LAST, "names", "en"], ["state1"]),
  regionCode,
  regionIsoCode(database, record) {
    const region = regionCode(database, record);
    const country = region && countryCode(database, record);
    return country && `${country}-${region}`;
  },
  timezone: text(["location", "time_zone"], ["timezone"]),
  latitude,
  longitude,
  location(database, record) {
    const [lat, lon] = [latitude(database, record), longitude(database, record)];
    return lat === undefined || lon === undefined ? undefined : { lat, lon };
  },
  asNumber: number(["autonomous_system_number"], ["traits", "autonomous_system_number"]),
  asOrganization: text(["autonomous_system_organization"], ["traits", "autonomous_system_organization"]),
  isp: text(["isp"]),
  organization: text(["organization"]),
  domain: text(["domain"]),
  hostingProvider: flag("is_hosting_provider"),
  torExitNode: flag("is_tor_exit_node"),
  anonymousVpn: flag("is_anonymous_vpn"),
  anonymous: flag("is_anonymous"),
  publicProxy: flag("is_public_proxy"),
  residentialProxy: flag("is_residential_proxy"),
} satisfies Record<string, Property>;
