import { setting, types } from "../../core/config/setting.ts";
import type { Event } from "../../core/event/event.ts";
import { dynamicField } from "../../core/event/field.ts";
import { MAX_NESTING, parseJsonWithDecimals } from "../../core/event/json.ts";
import { rubyText } from "../../core/event/text.ts";
import { Timestamp } from "../../core/event/timestamp.ts";
import { describeType, isMap, type Value } from "../../core/event/value.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { tagFailures } from "../../core/pipeline/tag-failures.ts";
import { LogflumeError } from "../../support/errors.ts";

const BYTE_ORDER_MARK = 0xfeff;

function parse(source: Value): Value {
  if (typeof source !== "string") throw new LogflumeError("filter", `the source is ${describeType(source)}, not text`);
  const text = source.charCodeAt(0) === BYTE_ORDER_MARK ? source.slice(1) : source;
  return /^[ \t\r\n]*$/.test(text) ? null : parseJsonWithDecimals(text);
}

function setTime(event: Event, given: Value): void {
  const time = typeof given === "string" ? Timestamp.parse(given) : undefined;
  event.fields["@timestamp"] = time ?? Timestamp.now();
  if (time) return;
  event.tag("_timestampparsefailure");
  event.fields["_@timestamp"] = rubyText(given);
}

function mergeIntoRoot(event: Event, parsed: Value): void {
  if (!isMap(parsed)) {
    throw new LogflumeError("filter", `the JSON is ${describeType(parsed)}, not an object, so it needs a target`);
  }
  for (const name in parsed) if (name !== "@timestamp") dynamicField(name).set(event, parsed[name] as Value);
  const time = parsed["@timestamp"];
  if (time !== undefined && time !== null && time !== false) setTime(event, time);
}

export default defineFilter({
  name: "json",
  description: `Parses the JSON text in a field.

Without a \`target\`, the JSON must be an object, and its fields replace those of the event that have the same name. Its
\`@timestamp\` becomes the event's time. One that is not ISO 8601 is kept in \`_@timestamp\`, and the event gets the
present time and the tag \`_timestampparsefailure\`.

Text that is not JSON, or is nested more than ${MAX_NESTING} levels deep, is tagged \`_jsonparsefailure\`. A missing
source field is not a failure.`,
  settings: {
    source: setting(types.field, "The field that holds the JSON text.").required(),
    target: setting(types.field, "The field that takes the parsed value. Without it, the fields go to the top level."),
    tag_on_failure: setting(types.listOf(types.string), "The tags for an event that fails.").default([
      "_jsonparsefailure",
    ]),
    skip_on_invalid_json: setting(types.boolean, "Leaves an event untagged if its text is not JSON.").default(false),
  },
  differences: [
    "A key with stray brackets, such as `a[0]`, is an ordinary field name and not a failure.",
    "A number with a fraction keeps its digits in `%{...}` and in the output, and is a 64-bit float everywhere else. In Logstash it is a JRuby BigDecimal, so `convert` to `string` turns `1.50` into `0.15e1`, not `1.5`, and `[b] == 100.0` is false when `b` is `100.0`.",
  ],
  examples: [
    {
      title: "Parse into a field, and keep what is not JSON",
      config: 'json {\n  source => "message"\n  target => "app"\n  remove_field => ["message"]\n}',
      input: '{"message":"{\\"port\\":22,\\"load\\":2.0}"}\n{"message":"restarted"}',
      output: '{"app":{"port":22,"load":2.0}}\n{"message":"restarted","tags":["_jsonparsefailure"]}',
    },
  ],
  create({ source, target, tag_on_failure, skip_on_invalid_json }, context) {
    const fail = tagFailures(tag_on_failure, context);
    const store = target?.set ?? mergeIntoRoot;
    return {
      filter(event) {
        const text = source.get(event);
        if (text === undefined || text === null || text === false) return "unmatched";
        let parsed: Value | undefined;
        try {
          parsed = parse(text);
          store(event, parsed);
          context.applyCommonOptions(event);
          return "unmatched";
        } catch (error) {
          return parsed === undefined && skip_on_invalid_json ? "unmatched" : fail(event, error);
        }
      },
    };
  },
});
