import { parseJson } from "../../../core/event/json.ts";
import { integer } from "../../../core/event/numbers.ts";
import { type Fields, rawJson, type Value } from "../../../core/event/value.ts";
import { describeCause, type ErrorCause } from "../../../engines/elasticsearch/errors.ts";
import { kindOf } from "../../../support/errors.ts";

export type Hit = Fields & { _index: string; _id: string; sort: Value[] };

export interface SearchResponse {
  readonly hits: { readonly hits: Hit[]; readonly total?: { readonly value: number } };
  readonly aggregations?: Fields;
  readonly pit_id?: string;
  readonly _scroll_id?: string;
  readonly timed_out?: boolean;
  readonly _shards?: { total: number; successful: number; failures?: { reason: ErrorCause }[] };
  readonly _clusters?: { skipped?: number; partial?: number; failed?: number };
}

export interface Page extends SearchResponse {
  readonly text: string;
}

const INTEGER_SORT = /"sort":\[(-?\d+(?:,-?\d+)*)\]\}/g;

/**
 * Nanoseconds in a sort key would send the whole page down the slow path of exact parsing, so keys are parsed
 * apart. Undefined if a document has something that looks like one.
 */
function parseWithKeysApart(text: string): SearchResponse | undefined {
  const keys: string[] = [];
  const rest = text.replace(INTEGER_SORT, (_all, key: string) => `"sort":${keys.push(key)}}`);
  const response = parseJson(rest) as unknown as SearchResponse;
  if (keys.length === 0) return response;
  const hits = response.hits?.hits ?? [];
  if (hits.length !== keys.length || !hits.every(({ sort }) => typeof sort === "number")) return undefined;
  for (const [index, hit] of hits.entries())
    hit.sort = (keys[index] as string).split(",").map((digits) => integer(BigInt(digits)));
  return response;
}

/** Leaves a document that is nested too deeply as JSON text, which fails that hit and not its page. */
function parseAroundDeepDocuments(text: string): SearchResponse {
  const exact = (_key: string, value: unknown, context?: { source: string }): unknown =>
    typeof value === "number" && context ? rawJson(context.source) : value;
  const response = JSON.parse(text, exact);
  const sources = response.hits.hits.map((hit: Hit) => JSON.stringify(hit._source));
  for (const hit of response.hits.hits) hit._source = undefined;
  const shallow = parseJson(JSON.stringify(response)) as unknown as SearchResponse;
  for (const [index, hit] of shallow.hits.hits.entries()) {
    try {
      hit._source = parseJson(sources[index]);
    } catch {
      hit._source = sources[index];
    }
  }
  return shallow;
}

export function parseResponse(text: string): SearchResponse {
  try {
    return parseWithKeysApart(text) ?? (parseJson(text) as unknown as SearchResponse);
  } catch (error) {
    if (kindOf(error) !== "too_large") throw error;
    return parseAroundDeepDocuments(text);
  }
}

export function whyPartial({ timed_out, _shards: shards, _clusters: clusters }: SearchResponse): string | undefined {
  if (timed_out) return "the search timed out";
  if (clusters?.skipped || clusters?.partial || clusters?.failed) return "a remote cluster did not answer in full";
  if (!shards || (shards.successful >= shards.total && !shards.failures?.length)) return undefined;
  const [failure] = shards.failures ?? [];
  return `only ${shards.successful} of ${shards.total} shards answered${failure ? ` (${describeCause(failure.reason)})` : ""}`;
}
