import type { Ajv, ErrorObject } from "ajv";
import { didYouMean } from "../../support/nearest.ts";
import { requirePackage } from "../../support/require.ts";
import { PRECOMPILED } from "./precompiled.ts";
import type { JsonSchema } from "./setting.ts";

const TYPE_WORDS: Record<string, string> = {
  string: "a string",
  number: "a number",
  integer: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: 'a hash such as { "key" => "value" }, or a list of keys and values in pairs',
};

let ajv: Ajv | undefined;

function toPlain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toPlain);
  return value instanceof Map ? Object.fromEntries([...value].map(([key, child]) => [key, toPlain(child)])) : value;
}

function explain({ keyword, params, instancePath, message, data }: ErrorObject): string {
  const where = instancePath === "" ? "" : ` (at ${instancePath.slice(1).replaceAll("~1", "/")})`;
  if (keyword === "type") return `must be ${TYPE_WORDS[String(params.type)] ?? params.type}${where}`;
  if (keyword === "not") return `must not be empty${where}`;
  if (keyword !== "enum") return `${message}${where}`;
  const choices = params.allowedValues as string[];
  return `must be one of ${choices.join(", ")}${where}.${didYouMean(String(data), choices)}`;
}

/** What is wrong with a coerced value, in words that follow the setting's name. */
export function violationOf(schema: JsonSchema, value: unknown): string | undefined {
  const data = toPlain(value);
  if (PRECOMPILED[JSON.stringify(schema)]?.(data)) return undefined;
  ajv ??= new (requirePackage<typeof import("ajv")>("ajv").Ajv)({ verbose: true, meta: false, validateSchema: false });
  const validate = ajv.compile(schema);
  return validate(data) ? undefined : explain(validate.errors?.[0] as ErrorObject);
}
