import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { parseCron } from "../../../core/time/schedule.ts";
import { CONNECTION_SETTINGS } from "../../../engines/elasticsearch/settings.ts";

const UNIT_SECONDS: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400 };

function parseSeconds(text: string): number {
  const [, count, unit = ""] = /^(\d+)(ms|s|m|h|d)$/.exec(text) ?? [];
  if (!count) throw new Error(`"${text}" is not a time such as "30s" or "5m"`);
  return Number(count) * (UNIT_SECONDS[unit] as number);
}

export const INPUT_SETTINGS = {
  ...CONNECTION_SETTINGS,
  index: setting(types.string, "The indices, aliases or data streams to search, with commas and wildcards.").default(
    "logstash-*",
  ),
  query: setting(types.string, "The body of the search, as JSON. It may hold `:last_value` and `:present`.").default(
    '{ "sort": [ "_doc" ] }',
  ),
  query_type: setting(types.oneOf("dsl", "esql"), "`esql` is refused.").default("dsl"),
  response_type: setting(
    types.oneOf("hits", "aggregations"),
    "An event for each hit, or one with the aggregations.",
  ).default("hits"),
  size: setting(types.integer({ minimum: 1 }), "Hits in a page.").default(1000),
  slices: setting(
    types.integer({ minimum: 1, maximum: 1024 }),
    "How many parts are fetched side by side, by one instance or thread. More than the index has shards is slow.",
  ).default(1),
  search_api: setting(
    types.oneOf("auto", "search_after", "scroll"),
    "`auto` is `search_after` with a point in time. For the `opensearch` input without `tracking_field` it is `scroll`.",
  ).default("auto"),
  scroll: setting(
    types.parsed("time", parseSeconds),
    "How long the server keeps an idle point in time or scroll. Five minutes are added, since a long run may wait its turn between tasks.",
  ).default("1m"),
  retries: setting(
    types.integer({ minimum: 0 }),
    "How often a request is repeated at once. A slice that fails is tried again in any case.",
  ).default(0),
  schedule: setting(
    types.parsed("cron line", parseCron),
    "When to run, with an optional time zone: `0 6 * * * America/Chicago`. Without it, the query runs once.",
  ),
  schedule_overlap: setting(
    types.boolean,
    "Whether a run that falls due during another follows it at once. At most one waits.",
  ).default(true),
  tracking_field: setting(types.field, "The field whose highest delivered value is the next run's `:last_value`."),
  tracking_field_seed: setting(types.string, "The first `:last_value`.").default("1970-01-01T00:00:00.000000000Z"),
  last_run_metadata_path: setting(
    types.string,
    "Logstash's file with the last value. If it exists, it seeds the cursor once. It is never written.",
  ),
  target: setting(types.field, "The field for the document. If not set, its fields are the event's."),
  docinfo: setting(types.boolean, "Adds the hit's `docinfo_fields` to the event.").default(false),
  docinfo_fields: setting(types.listOf(types.string), "Which keys of the hit to add.").default([
    "_index",
    "_type",
    "_id",
  ]),
  docinfo_target: setting(
    types.field,
    "Where to add them. If not set, `[@metadata][input][elasticsearch]`, or `[@metadata]` without ECS.",
  ),
};

export type InputSettings = SettingsOf<typeof INPUT_SETTINGS>;
export type InputContext = PluginContext<keyof InputSettings>;
