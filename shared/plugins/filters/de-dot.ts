import { setting, types } from "../../core/config/setting.ts";
import { bracketed, getPath, removePath, setPath } from "../../core/event/field-path.ts";
import { isMap, type Value } from "../../core/event/value.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { tagFailures } from "../../core/pipeline/tag-failures.ts";
import { LogflumeError } from "../../support/errors.ts";

type Root = Record<string, Value | undefined>;

function nestedKeys(key: string): string[] {
  const keys = key.split(".");
  if (keys.includes("")) throw new LogflumeError("filter", `"${key}" cannot be nested, because a part of it is empty`);
  return keys;
}

/** Works on keys and not on field references, so that a name with brackets in it is only a name. */
function rename(root: Root, path: readonly string[], keysFor: (key: string) => string[], recursive: boolean): void {
  const dotted = path.findIndex((key) => key.includes("."));
  const value = dotted >= 0 || recursive ? getPath(root, path) : undefined;
  if (value === undefined) return;
  const renamed = dotted < 0 ? path : path.flatMap(keysFor);
  if (dotted >= 0) setPath(root, renamed, value, bracketed(renamed));
  if (dotted === 0) root[path[0] as string] = undefined;
  else if (dotted > 0) removePath(root, path.slice(0, dotted + 1));
  if (recursive && isMap(value)) for (const key of Object.keys(value)) rename(root, [...renamed, key], keysFor, true);
}

export default defineFilter({
  name: "de_dot",
  description: `Takes the dots out of field names, or turns them into nested fields.

A field that already has the new name is replaced. If a name cannot be changed, as when \`a.b\` is to be nested and \`a\` holds text, the filter stops there and tags the event.

As in Logstash, naming \`[a.b][c]\` in \`fields\` moves \`c\` and removes the rest of \`a.b\`. Name \`a.b\` to keep all of it.`,
  settings: {
    fields: setting(types.listOf(types.field), "The fields to rename. Without it, all those at the top level."),
    separator: setting(types.string, "What takes the place of each dot.").default("_"),
    nested: setting(types.boolean, "Turns `a.b` into `[a][b]` instead.").default(false),
    recursive: setting(types.boolean, "Also renames the fields inside objects, but not inside lists.").default(false),
    tag_on_failure: setting(types.string, "The tag for an event that fails.").default("_de_dot_error"),
  },
  differences: ["A name with brackets in it, such as `a.b[0]`, is renamed like any other."],
  examples: [
    {
      title: "Dotted names as nested fields",
      config: "de_dot { nested => true }",
      input: '{"source.ip":"192.0.2.1","source.port":443}',
      output: '{"source":{"ip":"192.0.2.1","port":443}}',
    },
  ],
  create({ fields, separator, nested, recursive, tag_on_failure }, context) {
    if (separator.includes(".")) throw context.problem("separator", '"separator" cannot hold a dot');
    // In Logstash, `nested` is short for this separator.
    const keysFor =
      nested || separator === "][" ? nestedKeys : (key: string): string[] => [key.split(".").join(separator)];
    const paths = fields?.map(({ path }) => path);
    const fail = tagFailures([tag_on_failure], context);
    return {
      filter(event) {
        try {
          for (const path of paths ?? Object.keys(event.fields).map((key) => [key]))
            rename(path[0] === "@metadata" ? { "@metadata": event.metadata } : event.fields, path, keysFor, recursive);
          return "matched";
        } catch (error) {
          return fail(event, error);
        }
      },
    };
  },
});
