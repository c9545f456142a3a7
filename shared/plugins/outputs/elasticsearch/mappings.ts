import { setPath } from "../../../core/event/field-path.ts";
import type { Fields } from "../../../core/event/value.ts";

/** Raise it when the mappings gain something, so that templates which are already installed gain it too. */
export const REVISION = 2;

// A bad value costs that field's search, not the document.
const IP = { type: "ip", ignore_malformed: true };
const POINT = { type: "geo_point", ignore_malformed: true };
const LONG = { type: "long", ignore_malformed: true };
const KEYWORD = { type: "keyword", ignore_above: 1024 };
const TEXT = { type: "text", norms: false };

/** What the dashboard uses that a flow may lack. Kibana shows an error for a field that no index has mapped. */
export const FLOW_FIELDS: Readonly<Record<string, Fields>> = Object.fromEntries([
  ...["azure.flow_log.tuples", "network.bytes"].map((name) => [name, { type: "long" }]),
  ...["service.name", "source.geo.country_name"].map((name) => [name, KEYWORD]),
  ...["source", "destination"].flatMap((side) => [
    [`${side}.geo.location`, POINT],
    ...["as.organization.name", "azure.machine", "azure.subnet", "azure.vnet", "azure.service"].map((name) => [
      `${side}.${name}`,
      KEYWORD,
    ]),
  ]),
]);

export interface MappingChoices {
  /** `source` and `destination` are known to be ECS objects. A geo query fails on an index that has not yet met a location. */
  readonly endpoints: boolean;
  /** Whether to add `.keyword` and `.text`, for searches that were made for Logstash's indices. */
  readonly twins: boolean;
  /** The documents are known to be those of the `flowlog` codec. */
  readonly flowFields: boolean;
  /** The fields that are searched by their words. */
  readonly textFields: readonly string[];
}

const forText = (path: string, mapping: Fields): Fields => ({
  path_match: path,
  match_mapping_type: "string",
  mapping,
});

/** Rules and not properties, so that an event whose `rule`, `host` or `source` is plain text still fits. The first match counts. */
function rules({ twins, textFields }: MappingChoices): Fields[] {
  const twinned = (mapping: Fields): Fields => (twins ? { ...mapping, fields: { keyword: KEYWORD } } : mapping);
  const named: [string, Fields][] = [
    ...["*.ip", "src_ip", "dst_ip"].map((path): [string, Fields] => [path, forText(path, twinned(IP))]),
    ...["*geo.location", "*geoip*.location"].map((path): [string, Fields] => [
      path,
      { path_match: path, mapping: POINT },
    ]),
    ...["*.port", "src_port", "dst_port", "src_pack", "dst_pack", "src_bytes", "dst_bytes"].map(
      (path): [string, Fields] => [path, forText(path, twinned(LONG))],
    ),
    ["message", forText("message", twinned(TEXT))],
  ];
  return [
    ...named.map(([name, rule]) => ({ [name.replace(/\W+/g, "_").replace(/^_/, "any_")]: rule })),
    ...textFields.map((path) => ({ [textRuleName(path)]: forText(path, { ...TEXT, fields: { keyword: KEYWORD } }) })),
    { strings: forText("*", twins ? { ...KEYWORD, fields: { keyword: KEYWORD, text: TEXT } } : KEYWORD) },
  ];
}

export const textRuleName = (path: string): string => `text:${path}`;

/** The settings and mappings of the built-in template. */
export function builtInTemplate(choices: MappingChoices): { settings: Fields; mappings: Fields } {
  const version = { type: "keyword", ...(choices.twins && { fields: { keyword: KEYWORD } }) };
  const properties: Fields = { "@timestamp": { type: "date" }, "@version": version };
  for (const side of choices.endpoints ? ["source", "destination"] : []) {
    properties[side] = { properties: { ip: IP, port: LONG, geo: { properties: { location: POINT } } } };
  }
  for (const [name, mapping] of Object.entries(choices.flowFields ? FLOW_FIELDS : {}))
    setPath(properties, name.replaceAll(".", ".properties.").split("."), mapping, name);
  // Twins count as fields, and must not use up the default of 1,000. Flows have none, and are most of a cluster's disk.
  const index: Fields = choices.twins
    ? { mapping: { total_fields: { limit: "3000" } } }
    : { codec: "best_compression" };
  return {
    settings: { index },
    mappings: { _meta: { logflume_revision: REVISION }, dynamic_templates: rules(choices), properties },
  };
}
