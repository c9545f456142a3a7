import { literalToValue } from "../../../core/config/literal.ts";
import type { Event } from "../../../core/event/event.ts";
import { dynamicField } from "../../../core/event/field.ts";
import { MAX_NESTING } from "../../../core/event/json.ts";
import { cloneValue, type Value } from "../../../core/event/value.ts";
import type { Outcome } from "../../../core/pipeline/filter.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { tagFailures } from "../../../core/pipeline/tag-failures.ts";
import { mapWithinTime, TIMED_OUT } from "../../../support/time-limit.ts";
import { compileParser, type Pairs } from "./parser.ts";
import { settings } from "./settings.ts";

function textsOf(source: Value | undefined): string[] {
  if (typeof source === "string") return [source];
  return Array.isArray(source) ? source.filter((item) => typeof item === "string") : [];
}

export default defineFilter({
  name: "kv",
  description: `Parses \`key=value\` pairs in text.

A value may be in quotes or brackets, and a backslash keeps the next character from ending a key or value; the
backslash stays in it. A repeated key gives a list. Settings that take characters are the inside of a regular
expression's \`[...]\`, so \`\\t\` is a tab, and \`]\`, \`\\\` and \`^\` need a backslash. The common options apply if there is
at least one pair.

An event whose pairs cannot be stored, or are nested more than ${MAX_NESTING} levels deep, is tagged \`_kv_filter_error\`.
One over the time limit is tagged \`_kv_filter_timeout\`, and gets no fields.`,
  settings,
  differences: [
    "A key with stray brackets, such as `a[0]`, is an ordinary field name and not a failure.",
    "A capturing group in `field_split_pattern` or `value_split_pattern` does not change the values.",
  ],
  examples: [
    {
      title: "A firewall's log line",
      config: 'kv {\n  target => "fw"\n  remove_field => ["message"]\n}',
      input: '{"message":"action=deny src=10.0.0.4 rule=\\"block smb\\""}',
      output: '{"fw":{"action":"deny","src":"10.0.0.4","rule":"block smb"}}',
    },
    {
      title: "Chosen parameters of a query string",
      config: 'kv {\n  source => "query"\n  field_split => "&?"\n  include_keys => ["id"]\n  prefix => "arg_"\n}',
      input: '{"query":"?id=1&id=2&page=9"}',
      output: '{"query":"?id=1&id=2&page=9","arg_id":["1","2"]}',
    },
  ],
  create(given, context) {
    const { source, target, timeout_millis } = given;
    const parse = compileParser(given);
    const defaults = [...given.default_keys].map(([key, value]) => [key, literalToValue(value)] as const);
    const fail = tagFailures(given.tag_on_failure, context);
    const timeOut = tagFailures([given.tag_on_timeout], context);
    const store = (event: Event, pairs: Pairs): void => {
      for (const [key, value] of defaults) if (!pairs.has(key)) pairs.set(key, cloneValue(value));
      if (pairs.size === 0) return;
      if (target) target.set(event, Object.fromEntries(pairs));
      else for (const [key, value] of pairs) dynamicField(key).set(event, value);
      context.applyCommonOptions(event);
    };
    const read = (event: Event): Pairs | Error => {
      try {
        return parse(textsOf(source.get(event)), event);
      } catch (error) {
        return error as Error;
      }
    };
    const finish = (event: Event, pairs: Pairs | Error | typeof TIMED_OUT): Outcome => {
      if (pairs === TIMED_OUT) return timeOut(event, `parsing took over ${timeout_millis} ms`);
      if (!(pairs instanceof Map)) return fail(event, pairs);
      try {
        store(event, pairs);
        return "unmatched";
      } catch (error) {
        return fail(event, error);
      }
    };
    return {
      // By the batch, because one watchdog for each event would cost more than the parsing.
      async filterBatch(events) {
        const results = await mapWithinTime(events, timeout_millis, read, context.signal);
        return results.map((pairs, index) => finish(events[index] as Event, pairs));
      },
    };
  },
});
