import { setting, types } from "../../core/config/setting.ts";
import type { Event } from "../../core/event/event.ts";
import { rubyText } from "../../core/event/text.ts";
import { getOwn, setOwn, type Value } from "../../core/event/value.ts";
import { compileEach } from "../../core/pipeline/compile-each.ts";
import { compileRendered } from "../../core/pipeline/compile-rendered.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { rubyRegex } from "../../core/regex/ruby-regex.ts";

function pruneNames({ fields }: Event, allowed: readonly RegExp[], denied: readonly RegExp[]): void {
  for (const name in fields) {
    if (fields[name] === undefined) continue;
    const matches = (pattern: RegExp): boolean => pattern.test(name);
    if ((allowed.length > 0 && !allowed.some(matches)) || denied.some(matches)) setOwn(fields, name, undefined);
  }
}

function pruneValues({ fields }: Event, name: string, pattern: RegExp, keepsMatches: boolean): void {
  const value = getOwn(fields, name);
  if (value === undefined || value === null || value === false) return;
  const items: Value[] = Array.isArray(value) ? value : [value];
  const kept = items.filter((item) => pattern.test(rubyText(item)) === keepsMatches);
  if (kept.length < items.length) setOwn(fields, name, kept.length > 0 ? kept : undefined);
}

function compileOnce<T>(source: string, compile: (text: string) => T): (event: Event) => T {
  const compiled = compile(source);
  return () => compiled;
}

const names = types.listOf(types.string);
const values = types.hashOf(types.string);

export default defineFilter({
  name: "prune",
  description: `Removes top-level fields by patterns on their names or values.

A pattern matches anywhere in the text unless it has \`^\` and \`$\`. \`whitelist_names\` also removes \`@timestamp\`,
\`@version\` and \`tags\` unless it lists them. \`[@metadata]\` always stays. In a list, each item is judged by itself, and
the field goes when none is left.`,
  settings: {
    whitelist_names: setting(names, "If given, only fields whose names match one of these patterns stay.").default([]),
    blacklist_names: setting(
      names,
      "Fields whose names match one of these patterns go. The default finds names with an unresolved `%{...}`.",
    ).default(["%\\{[^}]+\\}"]),
    whitelist_values: setting(values, "For each field, the pattern that its value must match to stay.").default({}),
    blacklist_values: setting(values, "For each field, the pattern that removes a value.").default({}),
    interpolate: setting(types.boolean, "Fills in `%{...}` in the patterns and field names for each event.").default(
      false,
    ),
  },
  differences: [
    "A value that is not text is matched by its text, where Logstash stops the pipeline.",
    "A list that is in both `whitelist_values` and `blacklist_values` is pruned by both, where Logstash lets the second undo the first.",
  ],
  examples: [
    {
      title: "Drop debugging fields and placeholders",
      config: 'prune {\n  blacklist_names => ["^debug_"]\n  blacklist_values => { "referrer" => "^-$" }\n}',
      input: '{"path":"/cart","referrer":"-","debug_id":"d1"}',
      output: '{"path":"/cart"}',
    },
  ],
  create(settings, context) {
    const compile = settings.interpolate ? compileRendered : compileOnce;
    const patternOf = (source: string): ((event: Event) => RegExp) => compile(source, (text) => rubyRegex(text));
    const allowed = compileEach(context, "whitelist_names", settings.whitelist_names, patternOf);
    const denied = compileEach(context, "blacklist_names", settings.blacklist_names, patternOf);
    const valueRules = (["whitelist_values", "blacklist_values"] as const).flatMap((list) =>
      compileEach(context, list, settings[list], ([name, pattern]) => {
        if (name.startsWith("["))
          context.warn(list, `prune takes top-level names without brackets, so "${name}" finds nothing`);
        return { name: compile(name, String), pattern: patternOf(pattern), keepsMatches: list === "whitelist_values" };
      }),
    );
    return {
      filter(event) {
        // Everything is filled in first, because it may quote a field that is about to go.
        const rules = valueRules.map((rule) => [rule.name(event), rule.pattern(event), rule.keepsMatches] as const);
        const fill = (pattern: (event: Event) => RegExp): RegExp => pattern(event);
        pruneNames(event, allowed.map(fill), denied.map(fill));
        for (const rule of rules) pruneValues(event, ...rule);
        return "matched";
      },
    };
  },
});
