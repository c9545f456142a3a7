import { isDeepStrictEqual } from "node:util";
import { didYouMean } from "../../support/nearest.ts";
import { getOwn } from "../event/value.ts";
import { mayHoldCredential, trackCredentials } from "./credentials.ts";
import { allowInExcerpts } from "./excerpt.ts";
import { type Environment, type Literal, toLiteral } from "./literal.ts";
import { ConfigError, type Problems } from "./problem.ts";
import { type Default, type SettingSpec, type SettingsSchema, types } from "./setting.ts";
import type { Entry, Place } from "./syntax.ts";
import { violationOf } from "./validate.ts";

export interface SettingRules {
  /** Such as `the geoip filter`. */
  readonly owner: string;
  readonly schema: SettingsSchema;
  readonly refused: Readonly<Record<string, string>>;
  readonly ignored: Readonly<Record<string, string>>;
}

/** A setting written more than once, as in Logstash: hashes merge, an equal value counts once, and the rest join in a list. */
function mergeRepeats(earlier: Literal, later: Literal): Literal {
  if (!Array.isArray(later) && isDeepStrictEqual(earlier, later)) return earlier;
  if (earlier instanceof Map && later instanceof Map) {
    const merged = new Map(earlier);
    for (const [key, value] of later) {
      const before = merged.get(key);
      if (Array.isArray(before) && before.some((item) => isDeepStrictEqual(item, value))) continue;
      merged.set(key, before === undefined ? value : mergeRepeats(before, value));
    }
    return merged;
  }
  const flatten = (value: Literal): Literal[] =>
    value instanceof Map ? [...value].flat() : Array.isArray(value) ? value : [value];
  return [...flatten(earlier), ...flatten(later)];
}

function defaultToLiteral(value: Default): Literal {
  if (typeof value !== "object") return typeof value === "boolean" ? String(value) : value;
  if (Array.isArray(value)) return value.map(defaultToLiteral);
  return new Map(Object.entries(value).map(([key, child]) => [key, defaultToLiteral(child)]));
}

function resolveDefault({ type, defaultValue }: SettingSpec): unknown {
  return defaultValue === undefined ? undefined : type.build(type.coerce(defaultToLiteral(defaultValue)));
}

function resolveWritten(spec: SettingSpec, entries: readonly Entry[], env: Environment): unknown {
  const { type } = spec;
  const { name, value } = entries[0] as Entry;
  if (!mayHoldCredential(name, type)) for (const entry of entries) allowInExcerpts(entry.value);
  const written = entries.map((entry) => toLiteral(entry.value, env)).reduce(mergeRepeats);
  trackCredentials(name, written);
  const coerced = type.coerce(written);
  if (coerced === "" && type === types.field && !spec.isRequired) return resolveDefault(spec);
  const violation = violationOf(type.schema, coerced);
  if (violation === undefined) return type.build(coerced);
  if (entries[1] && violation.startsWith("must be"))
    throw ConfigError.at(entries[1].place, `"${name}" is set twice, and ${violation}`);
  throw ConfigError.at(value.place, `"${name}" ${violation}`);
}

/** Checks a plugin's written settings against its rules, and fills in the defaults. What is wrong goes to `problems`. */
export function resolveSettings(
  plugin: { place: Place; settings: readonly Entry[] },
  { owner, schema, refused, ignored }: SettingRules,
  env: Environment,
  problems: Problems,
): Record<string, unknown> {
  const written = Map.groupBy(plugin.settings, (entry) => entry.name);
  for (const [name, [entry]] of written) {
    if (!entry || Object.hasOwn(schema, name)) continue;
    const [whyIgnored, whyRefused] = [getOwn(ignored, name), getOwn(refused, name)];
    if (whyIgnored) problems.warn(entry.place, `"${name}" has no effect in ${owner}: ${whyIgnored}`);
    else if (whyRefused) problems.error(entry.place, `${owner} does not support "${name}": ${whyRefused}`);
    else problems.error(entry.place, `${owner} has no setting "${name}".${didYouMean(name, Object.keys(schema))}`);
  }
  const resolved: Record<string, unknown> = {};
  for (const [name, { spec }] of Object.entries(schema)) {
    const entries = written.get(name);
    if (entries?.[0]) {
      resolved[name] = problems.attempt(
        entries[0].value.place,
        () => resolveWritten(spec, entries, env),
        `"${name}": `,
      );
    } else if (spec.defaultValue !== undefined) {
      resolved[name] = resolveDefault(spec);
    } else if (spec.isRequired) {
      problems.error(plugin.place, `${owner} needs the setting "${name}"`);
    }
  }
  return resolved;
}
