import { parseJson } from "./json.ts";
import { type Fields, isMap, type Value } from "./value.ts";

/** A string without escapes, or an integer that is exact as a double. Anything else is left to `parseJson`. */
const PLAIN_VALUE = String.raw`(?:"([^"\\\x00-\x1f]*)"|(0|-?[1-9]\d{0,14}))`;
const MOST_KEYS = 64;
/** Compiling a shape costs about as much as parsing this many lines. */
const FIRST_PATIENCE = 100;

type Reader = (text: string) => Fields | undefined;

/** A reader of compact objects with just these keys. They enter the pattern escaped, and the code as JSON strings. */
function compileShape(keys: readonly string[]): Reader {
  const quoted = keys.map((key) => JSON.stringify(key));
  const pattern = new RegExp(
    `^\\{${quoted.map((key) => `${key.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}:${PLAIN_VALUE}`).join(",")}\\}$`,
  );
  const members = quoted.map((key, index) => `${key}: found[${2 * index + 1}] ?? +found[${2 * index + 2}]`);
  return new Function(
    "pattern",
    `return (text) => { const found = pattern.exec(text); return found === null ? undefined : { ${members.join(", ")} }; };`,
  )(pattern);
}

function shapeOf(value: Value): Reader | undefined {
  if (!isMap(value) || Object.hasOwn(value, "__proto__")) return undefined;
  const keys = Object.keys(value);
  const isFlat =
    keys.length <= MOST_KEYS && keys.every((key) => typeof value[key] === "string" || Number.isInteger(value[key]));
  return isFlat ? compileShape(keys) : undefined;
}

/**
 * `parseJson` for the records of one log. Those usually have the same keys in the same order, and a pattern
 * made for them reads a flat one in a third of the time. The result is the same either way.
 */
export function repeatedJsonParser(parse: (text: string) => Value = parseJson): (text: string) => Value {
  let read: Reader | undefined;
  let misses = 0;
  let patience = FIRST_PATIENCE;
  return (text) => {
    const fields = read?.(text);
    if (fields !== undefined) {
      misses = 0;
      return fields;
    }
    const value = parse(text);
    if (++misses === patience) {
      read = shapeOf(value);
      // A log with no steady shape is looked at ever more seldom.
      [misses, patience] = [0, 2 * patience];
    }
    return value;
  };
}
