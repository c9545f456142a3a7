import { Secret } from "../../support/secret.ts";
import { compileField, type FieldRef } from "../event/field.ts";
import { isNumeric, toDouble } from "../event/numbers.ts";
import { compileTemplate, type Template } from "../event/template.ts";
import { rubyText } from "../event/text.ts";
import type { Literal } from "./literal.ts";

export type JsonSchema = Readonly<Record<string, unknown>>;

/** A kind of setting: how a written value is coerced as Logstash would, checked by ajv, and handed to the plugin. */
export interface SettingType<T> {
  /** For the reference page. */
  readonly label: string;
  readonly schema: JsonSchema;
  /** Leaves a value that it cannot coerce as it is, for the schema to refuse. */
  coerce(written: Literal): unknown;
  /** Called with a value that passed the schema. May throw. */
  build(checked: unknown): T;
}

export type Default = string | number | boolean | readonly Default[] | { readonly [key: string]: Default };

export interface SettingSpec {
  readonly type: SettingType<unknown>;
  readonly description: string;
  readonly isRequired?: boolean;
  readonly defaultValue?: Default;
}

export class Setting<T> {
  readonly spec: SettingSpec;
  /** Carries the type that the plugin receives. */
  declare readonly resolved: T;

  constructor(spec: SettingSpec) {
    this.spec = spec;
  }

  required(): Setting<NonNullable<T>> {
    return new Setting({ ...this.spec, isRequired: true });
  }

  /** The value as a pipeline would write it. */
  default(defaultValue: Default): Setting<NonNullable<T>> {
    return new Setting({ ...this.spec, defaultValue });
  }
}

export type SettingsSchema = Readonly<Record<string, Setting<unknown>>>;
export type SettingsOf<Schema extends SettingsSchema> = { readonly [Name in keyof Schema]: Schema[Name]["resolved"] };

/** Logstash takes a list of one where it wants a single value. */
const single = (written: Literal): Literal =>
  Array.isArray(written) && written.length === 1 ? (written[0] as Literal) : written;

function textual<T>(label: string, build: (text: string) => T, schema: JsonSchema = {}): SettingType<T> {
  return {
    label,
    schema: { type: "string", ...schema },
    coerce(written) {
      const value = single(written);
      return value instanceof Map || Array.isArray(value) ? value : rubyText(value);
    },
    build: (checked) => build(checked as string),
  };
}

type Range = { minimum?: number; maximum?: number; exclusiveMinimum?: number };

function numeric(type: "number" | "integer", range: Range): SettingType<number> {
  return {
    label: type,
    schema: { type, ...range },
    coerce(written) {
      const value = single(written);
      if (typeof value === "string")
        return /^\s*-?\d+(?:\.\d*)?(?:e[+-]?\d+)?\s*$/i.test(value) ? Number(value) : value;
      return !(value instanceof Map) && !Array.isArray(value) && isNumeric(value) ? toDouble(value) : value;
    },
    build: (checked) => checked as number,
  };
}

function listOf<T>(item: SettingType<T>): SettingType<T[]> {
  return {
    label: `list of ${item.label}`,
    schema: { type: "array", items: item.schema },
    coerce: (written) => (Array.isArray(written) ? written : [written]).map((value) => item.coerce(value)),
    build: (checked) => (checked as unknown[]).map((value) => item.build(value)),
  };
}

/** A hash, or Logstash's older flat list of keys and values, in which a repeated key gathers its values. */
function entriesOf(written: Literal): Map<string, Literal> | undefined {
  if (written instanceof Map) return written;
  if (!Array.isArray(written)) return undefined;
  if (written.length === 1 && written[0] instanceof Map) return written[0];
  if (written.length % 2 === 1) return undefined;
  const hash = new Map<string, Literal>();
  for (let index = 0; index < written.length; index += 2) {
    const key = types.string.coerce(written[index] as Literal);
    if (typeof key !== "string") return undefined;
    const [earlier, value] = [hash.get(key), written[index + 1] as Literal];
    hash.set(key, earlier === undefined ? value : [earlier, value].flat());
  }
  return hash;
}

function hashOf<T>(item: SettingType<T>): SettingType<Map<string, T>> {
  return {
    label: item.label === "any" ? "hash" : `hash of ${item.label}`,
    schema: { type: "object", additionalProperties: item.schema },
    coerce(written) {
      const hash = entriesOf(written);
      return hash ? new Map([...hash].map(([key, value]) => [key, item.coerce(value)])) : written;
    },
    build: (checked) => new Map([...(checked as Map<string, unknown>)].map(([key, value]) => [key, item.build(value)])),
  };
}

const booleanType: SettingType<boolean> = {
  label: "boolean",
  schema: { type: "boolean" },
  coerce: (written) => (single(written) === "true" ? true : single(written) === "false" ? false : written),
  build: (checked) => checked as boolean,
};

const anyType: SettingType<Literal> = {
  label: "any",
  schema: {},
  coerce: (written) => written,
  build: (checked) => checked as Literal,
};

const plainText: SettingType<string> = textual("string", (text) => text);

export const types = {
  string: plainText,
  /** Never printed. An empty one, as `${KEY:}` gives, counts as not set. */
  secret: textual<Secret | undefined>("secret", (text) => (text === "" ? undefined : new Secret(text))),
  /** An empty one counts as not set, unless it is required. */
  field: textual<FieldRef>("field", compileField, { not: { const: "" } }),
  template: textual<Template>("template", compileTemplate),
  boolean: booleanType,
  any: anyType,
  number: (range: Range = {}): SettingType<number> => numeric("number", range),
  integer: (range: Range = {}): SettingType<number> => numeric("integer", range),
  oneOf: <const Choice extends string>(...choices: Choice[]): SettingType<Choice> =>
    textual(`one of ${choices.join(", ")}`, (text) => text as Choice, { enum: choices }),
  /** Text that `parse` turns into something else. What it throws is reported at the setting. */
  parsed: <T>(label: string, parse: (text: string) => T): SettingType<T> => textual(label, parse),
  listOf,
  hashOf,
};

/** Declares a setting. It is optional unless `.required()` or `.default(...)` follows. */
export function setting<T>(type: SettingType<T>, description: string): Setting<T | undefined> {
  return new Setting({ type, description });
}
