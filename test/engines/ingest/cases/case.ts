// A case is `[processors, source, result, reason?]`. The result is the whole new source, null for a dropped document,
// or a pattern for the failure's message. A reason says why OpenSearch cannot confirm it.

export const NEWER = "OpenSearch lacks this processor or option";
export const DIFFERS = "OpenSearch does otherwise than Elasticsearch";

/** Cases in which a processor turns the field `a` from one value into another. */
export function onField(type, options, pairs) {
  return pairs.map(([before, after, reason]) => [
    { [type]: { field: "a", ...options } },
    { a: before },
    after instanceof RegExp ? after : { a: after },
    reason,
  ]);
}

/** Cases in which a processor reads the field `a` and adds other fields. */
export function fromField(type, options, pairs) {
  return pairs.map(([a, added, reason]) => [
    { [type]: { field: "a", ...options } },
    { a },
    added instanceof RegExp ? added : { a, ...added },
    reason,
  ]);
}

export const allBecause = (reason, cases) => cases.map(([given, source, result]) => [given, source, result, reason]);
