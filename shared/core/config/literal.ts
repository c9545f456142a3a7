import { isDeepStrictEqual } from "node:util";
import { trackSecret } from "../../support/secret.ts";
import { type Numeric, parseNumber } from "../event/numbers.ts";
import { getOwn, type Value } from "../event/value.ts";
import { ConfigError } from "./problem.ts";
import type { Place, ValueNode } from "./syntax.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

/** A setting's value. Hashes are Maps, because objects would reorder keys that look like integers. */
export type Literal = string | Numeric | Literal[] | Map<string, Literal>;

/** Such a variable's value is hidden even where it is put in the wrong setting. */
const SECRET_VARIABLE = /(?:password|passwd|pwd|secret|token|api_?key)$/i;

/** Replaces `${NAME}` and `${NAME:default}`. */
export function substitute(text: string, env: Environment, place: Place): string {
  return text.replace(/\$\{([a-zA-Z_.][\w.]*)(?::([^}]*))?\}/g, (_all, name: string, fallback?: string) => {
    const value = getOwn(env, name) ?? fallback;
    if (value && SECRET_VARIABLE.test(name)) trackSecret(value);
    if (value !== undefined) return value;
    throw ConfigError.at(
      place,
      `the environment variable ${name} is not set. Set it, or give a default: \${${name}:value}`,
    );
  });
}

export function toLiteral(node: ValueNode, env: Environment): Literal {
  switch (node.kind) {
    case "text":
      return substitute(node.text, env, node.place);
    case "number":
      return parseNumber(node.text);
    case "list":
      return node.items.map((item) => toLiteral(item, env));
    case "plugin":
      throw ConfigError.at(node.place, `a plugin cannot stand here. Is "=>" missing after "${node.name}"?`);
    case "hash": {
      const hash = new Map<string, Literal>();
      for (const { name, place, value } of node.entries) {
        const key = substitute(name, env, place);
        const literal = toLiteral(value, env);
        if (hash.has(key) && !isDeepStrictEqual(hash.get(key), literal))
          throw ConfigError.at(place, `the key "${name}" stands twice in this hash`);
        hash.set(key, literal);
      }
      return hash;
    }
  }
}

/** A setting's value as event data. */
export function literalToValue(literal: Literal): Value {
  if (Array.isArray(literal)) return literal.map(literalToValue);
  if (!(literal instanceof Map)) return literal;
  return Object.fromEntries([...literal].map(([key, value]) => [key, literalToValue(value)]));
}
