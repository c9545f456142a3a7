import { parseJson } from "../../../core/event/json.ts";
import { sprintfText } from "../../../core/event/text.ts";
import { type Fields, isMap, setOwn, type Value } from "../../../core/event/value.ts";
import { messageOf } from "../../../support/errors.ts";
import type { InputContext, InputSettings } from "./settings.ts";
import type { Mark } from "./state.ts";

const LAST_VALUE = ":last_value";
/** How far `:present` lies behind, so that what was written before it has become searchable. */
const SETTLING_MS = 30_000;
const PAGING_KEYS = ["from", "pit", "search_after", "terminate_after", "collapse"];

export interface Query {
  /** As written, with the placeholders. */
  readonly body: Fields;
  readonly usesLastValue: boolean;
  /** The body for a run that started at `startedMs`, after `mark`. */
  render(mark: Mark | undefined, startedMs: number): Fields;
}

/** Logstash replaces text, so a numeric placeholder may stand without quotes. */
const quotePlaceholders = (text: string): string =>
  text.replace(/"(?:[^"\\]|\\.)*"|:last_value|:present/gs, (token) => (token.startsWith(":") ? `"${token}"` : token));

/** By code, because inside a range a space or a bracket ends the value even after a backslash. */
const escapeLucene = (text: string): string =>
  text.replace(/[^\w.]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

interface Substitution {
  readonly values: Readonly<Record<string, Value>>;
  /** Whether `gt` the last value becomes `gte`, to find documents that have come to share it. */
  readonly inclusive: boolean;
}

/** Works on the parsed query, so that a value cannot change its structure. */
function substitute(node: Value, substitution: Substitution, inLucene: boolean): Value {
  const { values, inclusive } = substitution;
  if (typeof node === "string") {
    if (!inLucene && (node === LAST_VALUE || node === ":present")) return values[node] ?? null;
    return node.replace(/:last_value|:present\b/g, (name) =>
      (inLucene ? escapeLucene : String)(sprintfText(values[name] ?? null)),
    );
  }
  if (Array.isArray(node)) return node.map((item) => substitute(item, substitution, inLucene));
  if (!isMap(node)) return node;
  const copy: Fields = {};
  for (const [key, child] of Object.entries(node)) {
    const name = inclusive && key === "gt" && child === LAST_VALUE ? "gte" : key;
    setOwn(copy, name, substitute(child, substitution, inLucene || key.endsWith("query_string")));
  }
  return copy;
}

export function compileQuery(settings: InputSettings, context: InputContext): Query {
  let body: Value;
  try {
    body = parseJson(quotePlaceholders(settings.query));
  } catch (error) {
    throw context.problem("query", `query is not valid JSON: ${messageOf(error)}`);
  }
  if (!isMap(body))
    throw context.problem("query", 'query must be a JSON object, such as { "query": { "match_all": {} } }');
  const reserved = [
    ...(settings.response_type === "hits" ? PAGING_KEYS : []),
    ...(settings.slices > 1 ? ["slice"] : []),
  ];
  const taken = reserved.find((key) => key in body);
  if (taken) throw context.problem("query", `query cannot hold "${taken}", because the input does the paging`);
  const usesLastValue = settings.query.includes(LAST_VALUE);
  if (usesLastValue && !settings.tracking_field) throw context.problem("query", ":last_value needs a tracking_field");
  if (!usesLastValue && settings.tracking_field) {
    context.warn("tracking_field", "tracking_field has no effect, because query has no :last_value");
  }
  return {
    body,
    usesLastValue,
    render(mark, startedMs) {
      const values = {
        [LAST_VALUE]: mark ? parseJson(mark.value) : null,
        ":present": new Date(startedMs - SETTLING_MS).toISOString(),
      };
      return substitute(body, { values, inclusive: mark?.key !== undefined }, false) as Fields;
    },
  };
}

/** The search with one more condition. */
export function narrowed(body: Fields, condition: Fields): Fields {
  return { ...body, query: { bool: { must: body.query ?? { match_all: {} }, filter: condition } } };
}

/** Only what decides which documents match. */
export function selection(body: Fields): Fields {
  const deciding = ["query", "post_filter", "min_score", "runtime_mappings"];
  return Object.fromEntries(Object.entries(body).filter(([key]) => deciding.includes(key)));
}
