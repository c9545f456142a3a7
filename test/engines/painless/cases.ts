import { readdirSync, readFileSync } from "node:fs";
import { parseJson } from "../../../shared/core/event/json.ts";
import { compileScript } from "../../../shared/engines/painless/index.ts";

const DOCUMENT = `{"n":7,"big":9007199254740993,"wide":5000000000,"d":2.5,"whole":3.0,"s":"Hello, World","yes":true,
  "nothing":null,"list":[3,1,2],"words":["pear","fig","apple","fig"],"time":"2024-03-09T22:15:30.123456Z",
  "map":{"zebra":1,"apple":"","mango":null,"kiwi":{"seeds":[]}}}`;
const PARAMS = { factor: 1000, table: { "1": { type: ["start"] }, "2": { type: ["end"] } } };

/**
 * Each line of cases/*.txt is `script ==> outcome`, run on DOCUMENT. A script that does not mention `ctx.r` is an
 * expression, assigned to it. The outcome is `ctx.r` as JSON, an exception's name, or `refused` at compile time.
 */
const folder = new URL("cases/", import.meta.url);
export const CASES = readdirSync(folder).map((file) => ({
  topic: file.replace(".txt", ""),
  cases: readFileSync(new URL(file, folder), "utf8")
    .split(/\r?\n/)
    .filter(Boolean)
    .map((line) => {
      const [script, outcome] = line.split(" ==> ");
      return { script: /ctx\.r\b/.test(script) ? script : `ctx.r = ${script}`, outcome };
    }),
}));

/** JSON with sorted keys, which keeps `2.0` apart from `2` and a long's digits. */
const canonical = (value) =>
  JSON.stringify(value ?? null, (_key, item) => {
    if (typeof item === "bigint") return JSON.rawJSON(String(item));
    return item && Object.getPrototypeOf(item) === Object.prototype
      ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1)))
      : item;
  });

export function ourOutcome(script) {
  const ctx = parseJson(DOCUMENT);
  try {
    compileScript(script, { params: PARAMS }).run(ctx);
    return canonical(ctx.r);
  } catch (error) {
    return error.kind === "config" ? "refused" : error.exception;
  }
}

export async function serverOutcome(url, script) {
  const pipeline = JSON.stringify({ processors: [{ script: { source: script, params: PARAMS } }] });
  const response = await fetch(`${url}/_ingest/pipeline/_simulate`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: `{"pipeline":${pipeline},"docs":[{"_source":${DOCUMENT}}]}`,
  });
  const reply = parseJson(await response.text());
  if (!reply.docs) return reply.error.reason === "compile error" ? "refused" : JSON.stringify(reply.error);
  const [{ doc, error }] = reply.docs;
  if (doc) return canonical(doc._source.r);
  return (error.caused_by ?? error).type.replace(/(?:^|_)(.)/g, (_all, letter) => letter.toUpperCase());
}
