import { parseJson } from "../../../core/event/json.ts";
import { isNumeric } from "../../../core/event/numbers.ts";
import { type Fields, isMap, type Value, WholeFloat } from "../../../core/event/value.ts";

export interface SortClause {
  readonly field: string;
  readonly options: Fields;
}

/** The clauses of a query's `sort`, without those that mean something only within one point in time. */
export function sortClauses(sort: Value | undefined): SortClause[] {
  return [sort ?? []]
    .flat()
    .flatMap((clause): [string, Value][] => (isMap(clause) ? Object.entries(clause) : [[String(clause), {}]]))
    .filter(([field]) => field !== "_doc" && field !== "_shard_doc")
    .map(([field, given]) => {
      // `format` only prints the sort key, and a printed key may be rounded.
      const { format: _format, ...options } = isMap(given) ? given : { order: given, format: null };
      return { field, options: { order: field === "_score" ? "desc" : "asc", ...options } };
    });
}

/**
 * Ends every sort. Unlike the usual tiebreaker, a sequence number means the same in the next point in time, and
 * OpenSearch has it too. It is unique within a shard, so at most one hit of each shard has a given key.
 */
export const TIEBREAKER: SortClause = { field: "_seq_no", options: { order: "asc" } };

export const toSort = (clauses: readonly SortClause[]): Fields[] =>
  clauses.map(({ field, options }) => ({ [field]: options }));

/** Undefined unless both are numbers: text may stand for addresses or versions, whose order only the server knows. */
export function compareValues(left: Value | undefined, right: Value | undefined): number | undefined {
  if (!isNumeric(left) || !isNumeric(right)) return left === right ? 0 : undefined;
  const [a, b] = [left instanceof WholeFloat ? left.value : left, right instanceof WholeFloat ? right.value : right];
  return Number(a > b) - Number(a < b);
}

function compareKeys(left: string, right: string, clauses: readonly SortClause[]): number | undefined {
  const [a, b] = [parseJson(left) as Value[], parseJson(right) as Value[]];
  for (const [index, { options }] of clauses.entries()) {
    const order = compareValues(a[index], b[index]);
    if (order !== 0) return order && String(options.order).toLowerCase() === "desc" ? -order : order;
  }
  return 0;
}

/** The key that no slice is behind. Undefined, which is the very start, if one has none or their order is unknown. */
export function slowestKey(keys: readonly (string | undefined)[], clauses: readonly SortClause[]): string | undefined {
  let [slowest] = keys;
  for (const key of keys) {
    const order = key === undefined || slowest === undefined ? undefined : compareKeys(key, slowest, clauses);
    if (order === undefined) return undefined;
    if (order < 0) slowest = key;
  }
  return slowest;
}
