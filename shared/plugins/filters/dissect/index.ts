import { setting, types } from "../../../core/config/setting.ts";
import type { Event } from "../../../core/event/event.ts";
import { compileField } from "../../../core/event/field.ts";
import { rubyText } from "../../../core/event/text.ts";
import { compileEach } from "../../../core/pipeline/compile-each.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { tagFailures } from "../../../core/pipeline/tag-failures.ts";
import { compileDatatype } from "./datatypes.ts";
import { compileMapping } from "./mapping.ts";

export default defineFilter({
  name: "dissect",
  description: `Cuts text into fields at fixed delimiters, without regular expressions.

| Key | Meaning |
| --- | --- |
| \`%{name}\` | Stores the text up to the next delimiter. A last key takes the rest. |
| \`%{}\`, \`%{?name}\` | Skips the text. |
| \`%{+name}\` | Appends the text to the field, after the delimiter that stood before it. \`%{+name/2}\` sets the order. |
| \`%{&name}\` | Stores the text in the field that the value of \`name\` names. |
| \`%{name->}\` | Also skips repeats of the next delimiter. |

Text that does not fit is tagged \`_dissectfailure\`, and gives no fields. A missing source field is not a failure.
The common options apply once for each mapping that fits, before \`convert_datatype\`.

As in Logstash, a delimiter at the very start of the text is read again for the next key unless the first key has
\`->\`, and only the text after a pattern's last \`}\` counts as its closing delimiter.`,
  settings: {
    mapping: setting(
      types.hashOf(types.string),
      "The pattern for each source field. A later one can cut a field that an earlier one made.",
    ).default({}),
    convert_datatype: setting(
      types.hashOf(types.string),
      "`int` or `float` for each field. An event that has no number there is tagged " +
        "`_dataconversionuncoercible_FIELD_TYPE`, or `_dataconversionnullvalue_FIELD_TYPE` if the field is missing.",
    ).default({}),
    tag_on_failure: setting(types.listOf(types.string), "The tags for text that does not fit.").default([
      "_dissectfailure",
    ]),
  },
  differences: [
    "`float` gives a 64-bit float, not a decimal of any length, so `5` is written `5.0`.",
    "`%{->}` skips its text, where Logstash stores it in a field with an empty name.",
    "A null field counts as empty text for `%{+name}` and `%{&name}`.",
  ],
  examples: [
    {
      title: "A padded log line",
      config:
        'dissect {\n  mapping => { "message" => "%{time} %{+time} %{level->} %{?key}=%{&key}" }\n  convert_datatype => { "port" => "int" }\n  remove_field => ["message"]\n}',
      input: '{"message":"2024-03-05 14:07:09 WARN   port=22"}\n{"message":"restarted","port":80}',
      output:
        '{"time":"2024-03-05 14:07:09","level":"WARN","port":22}\n{"message":"restarted","port":80,"tags":["_dissectfailure"]}',
    },
  ],
  create({ mapping, convert_datatype, tag_on_failure }, context) {
    const fail = tagFailures(tag_on_failure, context);
    const patterns = [...mapping].filter(([, pattern]) => pattern !== "");
    const mappings = compileEach(context, "mapping", patterns, ([name, pattern]) => {
      const source = compileField(name);
      const store = compileMapping(pattern, (message) => context.warn("mapping", message));
      const misfit = `${name} does not fit "${pattern}"`;
      return (event: Event): boolean => {
        const value = source.get(event);
        if (value === undefined) return true;
        const fits = store(rubyText(value), event);
        if (fits) context.applyCommonOptions(event);
        else fail(event, misfit);
        return fits;
      };
    });
    const datatypes = compileEach(context, "convert_datatype", convert_datatype, (entry) => compileDatatype(...entry));
    const steps = [...mappings, ...datatypes];
    return {
      filter(event) {
        try {
          let failed = false;
          for (const step of steps) if (!step(event)) failed = true;
          return failed ? "failed" : "unmatched";
        } catch (error) {
          return fail(event, error);
        }
      },
    };
  },
});
