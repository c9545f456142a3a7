import { capitalize, lowercase } from "../../../core/event/ruby-string.ts";
import { compileEach } from "../../../core/pipeline/compile-each.ts";
import type { FilterContext } from "../../../core/pipeline/filter.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { tagFailures } from "../../../core/pipeline/tag-failures.ts";
import { CONVERSIONS } from "./conversions.ts";
import { compileRename, withOneValue } from "./one-value.ts";
import type { Operation } from "./operations.ts";
import * as operations from "./operations.ts";
import { type MutateSetting, type MutateSettings, settings } from "./settings.ts";

function gsubTriples(items: readonly string[], context: FilterContext<MutateSetting>): [string, string, string][] {
  if (items.length % 3 !== 0) {
    context.report(
      "gsub",
      `gsub takes a field, a pattern and a replacement for each change, not ${items.length} items`,
    );
  }
  const length = Math.floor(items.length / 3);
  return Array.from({ length }, (_, index) => items.slice(3 * index, 3 * index + 3) as [string, string, string]);
}

/** The operations in Logstash's fixed order. */
function compileOperations(given: MutateSettings, context: FilterContext<MutateSetting>): Operation[] {
  const compiled: Operation[] = [];
  const add = <Entry>(name: MutateSetting, entries: Iterable<Entry>, compile: (entry: Entry) => Operation): void => {
    compiled.push(...compileEach(context, name, entries, compile));
  };
  add("coerce", given.coerce, (entry) => operations.assign(...entry, (present) => present === null));
  add("rename", given.rename, compileRename);
  add("update", given.update, (entry) => operations.assign(...entry, (present) => present !== undefined));
  add("replace", given.replace, (entry) => operations.assign(...entry, () => true));
  add("convert", given.convert, ([name, type]) => operations.convert(name, CONVERSIONS[type]));
  add("gsub", gsubTriples(given.gsub, context), (triple) => operations.gsub(...triple));
  add("uppercase", given.uppercase, (field) => operations.changeText(field, (text) => text.toUpperCase()));
  add("capitalize", given.capitalize, (field) => operations.changeText(field, capitalize));
  add("lowercase", given.lowercase, (field) => operations.changeText(field, lowercase));
  add("strip", given.strip, operations.strip);
  add("split", given.split, withOneValue(operations.split));
  add("join", given.join, withOneValue(operations.join));
  add("merge", given.merge, (entry) => operations.merge(...entry));
  add("copy", given.copy, withOneValue(operations.copy));
  return compiled;
}

export default defineFilter({
  name: "mutate",
  description: `Renames, converts, copies and rewrites fields.

The operations run in a fixed order, however they are written: \`coerce\`, \`rename\`, \`update\`, \`replace\`,
\`convert\`, \`gsub\`, \`uppercase\`, \`capitalize\`, \`lowercase\`, \`strip\`, \`split\`, \`join\`, \`merge\`, \`copy\`,
then the common options. For another order, use several \`mutate\` filters.

If an operation or a common option fails, as setting \`[host][name]\` does where \`host\` is text, the rest are
skipped and the event is tagged \`_mutate_error\`.`,
  settings,
  refused: { remove: "Logstash removed it. Use remove_field." },
  differences: [
    "`convert` reads numbers as Logstash did before 8.14: text that is not a number gives 0, with no failure tag, and `integer` reads neither exponents nor hexadecimal.",
    "`convert` to `float` fails on a number past the range of a float, where Logstash gives Infinity.",
  ],
  examples: [
    {
      title: "Rename, then convert",
      config:
        'mutate {\n  rename => { "dpt" => "[destination][port]" }\n  convert => { "[destination][port]" => "integer" }\n  lowercase => ["proto"]\n}',
      input: '{"dpt":"443","proto":"TCP"}',
      output: '{"destination":{"port":443},"proto":"tcp"}',
    },
    {
      title: "Mask the end of an address",
      config: 'mutate { gsub => ["ip", "^(\\d+\\.\\d+)\\..*", "\\1.0.0"] }',
      input: '{"ip":"10.20.30.40"}',
      output: '{"ip":"10.20.0.0"}',
    },
  ],
  create(given, context) {
    const steps = compileOperations(given, context);
    const fail = tagFailures([given.tag_on_failure], context);
    return {
      filter(event) {
        try {
          for (const step of steps) step(event);
          // Applied here, not by the engine, so that the failure tag covers them.
          context.applyCommonOptions(event);
          return "unmatched";
        } catch (error) {
          return fail(event, error);
        }
      },
    };
  },
});
