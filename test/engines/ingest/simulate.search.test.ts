import { expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../../shared/core/event/json.ts";
import { searchUrl } from "../../helpers/search.ts";
import { CASES } from "./cases/index.ts";
import { asDefinition, INDEX, ingest } from "./run.ts";

/** Like `ingest`, on the server. It does not use `request`, which would lose `2.0` and long integers. */
async function simulate(given, source) {
  const response = await fetch(`${searchUrl()}/_ingest/pipeline/_simulate`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: stringifyJson({ pipeline: asDefinition(given), docs: [{ _index: INDEX, _source: source }] }),
  });
  const text = await response.text();
  expect(response.status, text).toBe(200);
  const [result] = parseJson(text).docs;
  if (result === null) return null;
  const { doc, error } = result;
  if (error) return [error.reason, error.caused_by?.reason].join(" ").trim();
  return doc._index === INDEX ? doc._source : { ...doc._source, _index: doc._index };
}

test.each(CASES.filter(([, { reason }]) => !reason))("%s", async (_title, { given, source, result }) => {
  const theirs = await simulate(given, source);
  if (result instanceof RegExp) expect(theirs).toMatch(result);
  else expect(await ingest(given, source)).toEqual(theirs);
});
