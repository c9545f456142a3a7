import type { Fields } from "../../../core/event/value.ts";

// A bad value costs that field's search, not the document.
const IP = { type: "ip", ignore_malformed: true };
const POINT = { type: "geo_point", ignore_malformed: true };
const LONG = { type: "long", ignore_malformed: true };
const KEYWORD = { type: "keyword", ignore_above: 1024 };

const forText = (path: string, mapping: Fields): Fields => ({
  path_match: path,
  match_mapping_type: "string",
  mapping,
});

/** Rules and not properties, so that an event whose `rule`, `host` or `source` is plain text still fits. The first match counts. */
function rules(ecs: boolean): Fields[] {
  const named: [string, Fields][] = [
    ...["*.ip", "src_ip", "dst_ip"].map((path): [string, Fields] => [path, forText(path, IP)]),
    ...["*geo.location", "*geoip*.location"].map((path): [string, Fields] => [
      path,
      { path_match: path, mapping: POINT },
    ]),
    ...["*.port", "src_port", "dst_port", "src_pack", "dst_pack", "src_bytes", "dst_bytes"].map(
      (path): [string, Fields] => [path, forText(path, LONG)],
    ),
    ["message", forText("message", { type: "text", norms: false })],
    // Searches and dashboards that were made for Logstash's older template name `field.keyword`.
    ["strings", forText("*", ecs ? KEYWORD : { ...KEYWORD, fields: { keyword: KEYWORD } })],
  ];
  return named.map(([name, rule]) => ({ [name.replace(/\W+/g, "_").replace(/^_/, "any_")]: rule }));
}

/**
 * The mappings of the built-in template. With `endpoints`, `source` and `destination` are known to be ECS objects, and
 * are mapped in advance: a geo query fails on an index that has not yet met a location.
 */
export function builtInMappings(ecs: boolean, endpoints: boolean): Fields {
  const properties: Fields = { "@timestamp": { type: "date" }, "@version": { type: "keyword" } };
  for (const side of endpoints ? ["source", "destination"] : []) {
    properties[side] = { properties: { ip: IP, port: LONG, geo: { properties: { location: POINT } } } };
  }
  return { dynamic_templates: rules(ecs), properties };
}
