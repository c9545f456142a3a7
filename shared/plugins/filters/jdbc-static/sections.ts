import type { Literal } from "../../../core/config/literal.ts";
import { type SettingsOf, type SettingsSchema, types } from "../../../core/config/setting.ts";
import { violationOf } from "../../../core/config/validate.ts";
import { getOwn } from "../../../core/event/value.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { messageOf } from "../../../support/errors.ts";
import { didYouMean } from "../../../support/nearest.ts";

/** A setting that is a list of hashes, each of which holds settings of its own. */
export interface Section<Schema extends SettingsSchema> {
  readonly name: string;
  readonly keys: Schema;
  readonly ignored?: Readonly<Record<string, string>>;
}

export const sectionType = types.listOf(types.hashOf(types.any));

/** The keys of a section, for its description. */
export function describeKeys({ keys }: Section<SettingsSchema>): string {
  return Object.entries(keys)
    .map(([name, { spec }]) => `\`${name}\`${spec.isRequired ? " (required)" : ""}: ${spec.description}`)
    .join(" ");
}

export type Warn = (message: string) => void;

function readKeys(entry: Map<string, Literal>, { keys, ignored = {} }: Section<SettingsSchema>, warn: Warn): unknown {
  for (const name of entry.keys()) {
    if (Object.hasOwn(keys, name)) continue;
    // Logstash passes over a key that it does not know, so a working pipeline may have one.
    const reason = getOwn(ignored, name) ?? `there is no such key.${didYouMean(name, Object.keys(keys))}`;
    warn(`"${name}" has no effect: ${reason}`);
  }
  const values = Object.entries(keys).map(([name, { spec }]) => {
    const written = entry.get(name);
    if (written === undefined && spec.isRequired) throw new Error(`"${name}" is missing`);
    if (written === undefined) return [name, undefined];
    const coerced = spec.type.coerce(written);
    const violation = violationOf(spec.type.schema, coerced);
    if (violation) throw new Error(`"${name}" ${violation}`);
    return [name, spec.type.build(coerced)];
  });
  return Object.fromEntries(values);
}

/** Checks each hash, and hands it to `build`. What is wrong is reported at the setting, with the entry's name. */
export function readSection<Schema extends SettingsSchema, T>(
  section: Section<Schema>,
  entries: readonly Map<string, Literal>[],
  context: Pick<PluginContext, "problem" | "warn">,
  build: (values: SettingsOf<Schema>, index: number, warn: Warn) => T,
): T[] {
  return entries.map((entry, index) => {
    const name = entry.get("id") ?? entry.get("name");
    const label = `"${section.name}", entry ${index + 1}${typeof name === "string" ? ` (${name})` : ""}`;
    const warn: Warn = (message) => context.warn(section.name, `${label}: ${message}`);
    try {
      return build(readKeys(entry, section, warn) as SettingsOf<Schema>, index, warn);
    } catch (error) {
      throw context.problem(section.name, `${label}: ${messageOf(error)}`);
    }
  });
}
