import type { DatabaseKind } from "../../../engines/network/geo/kinds.ts";
import { PROPERTIES, type Property } from "../../../engines/network/geo/properties.ts";
import { didYouMean } from "../../../support/nearest.ts";

export interface GeoField {
  /** Its place under the target, in ECS mode and otherwise. */
  readonly ecs: string | undefined;
  readonly legacy: string;
  /** Absent for `ip` and `network`, which depend on the address and not only on its record. */
  readonly read: Property | undefined;
}

const field = (legacy: string, ecs: string | undefined, read?: Property): GeoField => ({ legacy, ecs, read });

/** By the name that `fields` takes. */
export const FIELDS = {
  autonomous_system_number: field("asn", "[as][number]", PROPERTIES.asNumber),
  autonomous_system_organization: field("as_org", "[as][organization][name]", PROPERTIES.asOrganization),
  city_name: field("city_name", "[geo][city_name]", PROPERTIES.cityName),
  country_name: field("country_name", "[geo][country_name]", PROPERTIES.countryName),
  continent_code: field("continent_code", "[geo][continent_code]", PROPERTIES.continentCode),
  continent_name: field("continent_name", "[geo][continent_name]", PROPERTIES.continentName),
  country_code2: field("country_code2", "[geo][country_iso_code]", PROPERTIES.countryCode),
  country_code3: field("country_code3", undefined, PROPERTIES.countryCode),
  domain: field("domain", "[domain]", PROPERTIES.domain),
  ip: field("ip", "[ip]"),
  isp: field("isp", "[mmdb][isp]", PROPERTIES.isp),
  postal_code: field("postal_code", "[geo][postal_code]", PROPERTIES.postalCode),
  dma_code: field("dma_code", "[mmdb][dma_code]", PROPERTIES.metroCode),
  region_name: field("region_name", "[geo][region_name]", PROPERTIES.regionName),
  region_code: field("region_code", "[geo][region_code]", PROPERTIES.regionCode),
  region_iso_code: field("region_iso_code", "[geo][region_iso_code]", PROPERTIES.regionIsoCode),
  timezone: field("timezone", "[geo][timezone]", PROPERTIES.timezone),
  location: field("location", "[geo][location]", PROPERTIES.location),
  latitude: field("latitude", "[geo][location][lat]", PROPERTIES.latitude),
  longitude: field("longitude", "[geo][location][lon]", PROPERTIES.longitude),
  organization: field("organization", "[mmdb][organization]", PROPERTIES.organization),
  network: field("network", "[ip_traits][network]"),
  hosting_provider: field("hosting_provider", "[ip_traits][hosting_provider]", PROPERTIES.hostingProvider),
  tor_exit_node: field("tor_exit_node", "[ip_traits][tor_exit_node]", PROPERTIES.torExitNode),
  anonymous_vpn: field("anonymous_vpn", "[ip_traits][anonymous_vpn]", PROPERTIES.anonymousVpn),
  anonymous: field("anonymous", "[ip_traits][anonymous]", PROPERTIES.anonymous),
  public_proxy: field("public_proxy", "[ip_traits][public_proxy]", PROPERTIES.publicProxy),
  residential_proxy: field("residential_proxy", "[ip_traits][residential_proxy]", PROPERTIES.residentialProxy),
};

export type FieldName = keyof typeof FIELDS;
export const FIELD_NAMES = Object.keys(FIELDS) as FieldName[];

export function parseFieldName(text: string): FieldName {
  const name = FIELD_NAMES.find((candidate) => candidate === text.toLowerCase());
  if (name) return name;
  const meant = FIELD_NAMES.filter(
    (candidate) => FIELDS[candidate].legacy === text || FIELDS[candidate].ecs?.endsWith(`[${text}]`),
  );
  const hint = meant.length === 1 ? ` Did you mean "${meant[0]}"?` : didYouMean(text, FIELD_NAMES);
  throw new Error(`"${text}" is not a GeoIP field.${hint || ` The fields: ${FIELD_NAMES.join(", ")}.`}`);
}

const COUNTRY: FieldName[] = ["ip", "country_code2", "country_name"];
const PLACE: FieldName[] = [...COUNTRY, "city_name", "region_name", "location"];
const SYSTEM: FieldName[] = ["autonomous_system_number", "autonomous_system_organization"];
const ANONYMITY: FieldName[] = [
  "hosting_provider",
  "tor_exit_node",
  "anonymous_vpn",
  "anonymous",
  "public_proxy",
  "residential_proxy",
];

/** What each kind of database gives by default, and what else it gives on request. */
export function fieldsOf(kind: DatabaseKind, ecs: boolean): { usual: FieldName[]; extra: FieldName[] } {
  switch (kind) {
    case "City": {
      const details: FieldName[] = ["continent_code", "country_code3", "postal_code", "dma_code", "timezone"];
      return {
        usual: [...PLACE, ...details, "latitude", "longitude", ecs ? "region_iso_code" : "region_code"],
        extra: ["continent_name", ecs ? "region_code" : "region_iso_code"],
      };
    }
    case "Country":
      return { usual: [...COUNTRY, "continent_name"], extra: [] };
    case "Domain":
      return { usual: ["domain"], extra: [] };
    case "ASN":
      return { usual: ["ip", ...SYSTEM], extra: ["network"] };
    case "ISP":
      return { usual: ["ip", ...SYSTEM, "isp", "organization"], extra: [] };
    case "Enterprise":
      return {
        usual: [...PLACE, "continent_name", "region_iso_code"],
        extra: ["timezone", "network", ...SYSTEM, ...ANONYMITY],
      };
    case "Anonymous-IP":
      return { usual: ANONYMITY, extra: ["ip"] };
  }
}
