import { parseJson } from "../../../core/event/json.ts";
import { describeType, isMap, type Value } from "../../../core/event/value.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";

const STRING_OR_BRACKET = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}[\]]/g;

/** The keys of the outer object of valid JSON. `JSON.parse` would move those that look like integers to the front. */
function* writtenKeys(text: string): Generator<string> {
  let depth = 0;
  for (const [token, string, colon] of text.matchAll(STRING_OR_BRACKET)) {
    if (string === undefined) depth += token === "{" || token === "[" ? 1 : -1;
    else if (colon && depth === 1) yield JSON.parse(string);
  }
}

export function readJsonEntries(text: string, name: string): [string, Value][] {
  let parsed: Value;
  try {
    parsed = parseJson(text);
  } catch (error) {
    throw new LogflumeError("config", `${name} is not valid JSON: ${messageOf(error).replace(/\s+/g, " ")}`);
  }
  if (!isMap(parsed)) {
    throw new LogflumeError(
      "config",
      `${name} holds ${describeType(parsed)}. A dictionary is one object: {"key": "value"}`,
    );
  }
  return Array.from(writtenKeys(text), (key) => [key, parsed[key] as Value]);
}
