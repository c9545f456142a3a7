import { literalToValue } from "../config/literal.ts";
import { type SettingsOf, type SettingsSchema, type SettingType, setting, types } from "../config/setting.ts";
import type { Event } from "../event/event.ts";
import { compileFieldTemplate, type Template } from "../event/template.ts";
import { rubyText } from "../event/text.ts";
import { noteTypo } from "../event/typo.ts";
import type { Value } from "../event/value.ts";
import { ECS_MODES, type PluginKind } from "./plugin.ts";

const fieldTemplate = types.parsed("field template", compileFieldTemplate);

const everyPlugin = {
  id: setting(
    types.string,
    "A name for this plugin in logs, dead letters and the status page. Unique in the pipeline.",
  ),
  enable_metric: setting(types.boolean, "Whether the status page counts this plugin's events.").default(true),
  ecs_compatibility: setting(types.oneOf(...ECS_MODES), "Overrides `pipeline.ecs_compatibility` for this plugin."),
};

const templates = types.listOf(types.template);

/** Logstash adds each pair of a nested hash as text. */
const addedValues: SettingType<Template[]> = {
  ...templates,
  coerce(written) {
    if (!(written instanceof Map)) return templates.coerce(written);
    const pairs = [...written].map((pair) => rubyText(literalToValue(pair)));
    const [text = ""] = written.keys();
    noteTypo(
      { text },
      "add_field does not nest a hash: write [outer][inner] as the name.",
      "Each pair is added as text.",
    );
    return pairs;
  },
};

const addField = setting(
  types.hashOf(addedValues),
  "Fields to add. A field that exists becomes a list. Names and values take `%{...}`.",
).default({});

const inputOptions = {
  ...everyPlugin,
  type: setting(types.string, "Sets `type` on events that have none."),
  add_field: addField,
  tags: setting(types.listOf(types.template), "Tags to add to each event.").default([]),
};

const filterOptions = {
  ...everyPlugin,
  add_field: addField,
  remove_field: setting(types.listOf(fieldTemplate), "Fields to remove.").default([]),
  add_tag: setting(types.listOf(types.template), "Tags to add.").default([]),
  remove_tag: setting(types.listOf(types.template), "Tags to remove.").default([]),
  periodic_flush: setting(
    types.boolean,
    "With `false`, a filter that sums (`metrics`) flushes only at the end.",
  ).default(true),
};

export const COMMON_SETTINGS: Record<PluginKind, SettingsSchema> = {
  input: inputOptions,
  codec: everyPlugin,
  filter: filterOptions,
  output: everyPlugin,
};

const useConditional =
  'Logstash 2 removed it. Put the plugin inside a conditional, such as `if [type] == "web" { ... }`.';
const oldSelectors = { type: useConditional, tags: useConditional, exclude_tags: useConditional };

export const COMMON_REFUSED: Record<PluginKind, Record<string, string>> = {
  input: {},
  codec: {},
  filter: oldSelectors,
  output: oldSelectors,
};

export const COMMON_IGNORED: Record<PluginKind, Record<string, string>> = {
  input: { threads: "blobs and searches are read in parallel without it." },
  codec: {},
  filter: {},
  output: { workers: "batches are sent in parallel by themselves." },
};

export type CommonSettings = SettingsOf<typeof everyPlugin>;
export type InputOptions = SettingsOf<typeof inputOptions>;
export type FilterOptions = SettingsOf<typeof filterOptions>;
export type Decoration = (event: Event) => void;

function appended(existing: Value | undefined, text: string): Value[] {
  if (existing === undefined || existing === null) return [text];
  return Array.isArray(existing) ? [...existing, text] : [existing, text];
}

function addFields(fields: FilterOptions["add_field"]): Decoration[] {
  return [...fields].flatMap(([name, values]) => {
    const fieldOf = compileFieldTemplate(name);
    return values.map(
      (value): Decoration =>
        (event) => {
          const field = fieldOf(event);
          const [existing, text] = [field.get(event), value.render(event)];
          field.set(event, existing === undefined ? text : appended(existing, text));
        },
    );
  });
}

function addTags(tags: FilterOptions["add_tag"]): Decoration[] {
  return tags.map((tag) => (event) => {
    event.fields.tags = appended(event.fields.tags, tag.render(event));
  });
}

function removeTags(tags: FilterOptions["remove_tag"]): Decoration[] {
  return tags.map((tag) => (event) => {
    const existing = event.fields.tags;
    if (existing === undefined || existing === null) return;
    const unwanted = tag.render(event);
    event.fields.tags = [existing].flat().filter((name) => name !== unwanted);
  });
}

function inOrder(steps: readonly Decoration[]): Decoration | undefined {
  if (steps.length <= 1) return steps[0];
  return (event) => {
    for (const step of steps) step(event);
  };
}

/** What a matching filter does to an event, in Logstash's order. Undefined if nothing. */
export function compileFilterOptions(options: FilterOptions): Decoration | undefined {
  const removeFields = options.remove_field.map(
    (fieldOf): Decoration =>
      (event) =>
        fieldOf(event).remove(event),
  );
  return inOrder([
    ...addFields(options.add_field),
    ...removeFields,
    ...addTags(options.add_tag),
    ...removeTags(options.remove_tag),
  ]);
}

export function compileInputOptions({ type, add_field, tags }: InputOptions): Decoration | undefined {
  const setType: Decoration = (event) => {
    event.fields.type ??= type;
  };
  return inOrder([...(type === undefined ? [] : [setType]), ...addFields(add_field), ...addTags(tags)]);
}
