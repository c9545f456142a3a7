import { randomUUID } from "node:crypto";
import { inject, onTestFinished } from "vitest";

/** The server that all tests share: ELASTICSEARCH_URL, or OpenSearch with Painless, Mustache and ingest processors. */
export const searchUrl = () => inject("searchUrl");

/** Elasticsearch with security, but no scripts, processors or `GET /`. Empty when ELASTICSEARCH_URL alone is set. */
export const securedUrl = () => inject("securedUrl");

/** Every server at hand, as `[name, helpers]` for `describe.each`. */
export const searchServers = () =>
  [
    ["the main server", searchUrl()],
    ["secured Elasticsearch", securedUrl()],
  ].flatMap(([name, url]) => (url ? [[name, serverAt(url)]] : []));

export function serverAt(url) {
  // fetch refuses a URL that holds a credential.
  const [, scheme, credential, address] = /^(\w+:\/\/)?(?:(.*)@)?(.*)$/.exec(url);
  const signIn = credential && { authorization: `Basic ${btoa(decodeURIComponent(credential))}` };

  /** Sends JSON, or text as NDJSON, and gives the parsed reply. Any status but 2xx throws, with `status` and `body`. */
  async function request(method, path, body) {
    const isText = typeof body === "string";
    const response = await fetch(`${scheme}${address}${path}`, {
      method,
      headers: { ...signIn, "content-type": isText ? "application/x-ndjson" : "application/json" },
      body: isText ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const reply = text === "" ? undefined : JSON.parse(text);
    if (response.ok) return reply;
    throw Object.assign(new Error(`${method} ${path}: ${response.status} ${text}`), {
      status: response.status,
      body: reply,
    });
  }

  const refresh = (index) => request("POST", `/${index}/_refresh?ignore_unavailable=true`);

  /** Refreshes first. An index that does not exist holds 0. */
  async function countDocuments(index, query = { match_all: {} }) {
    await refresh(index);
    return (await request("POST", `/${index}/_count?ignore_unavailable=true`, { query })).count;
  }

  /** Refreshes, and gives every hit (`_index`, `_id`, `_source`), however many, in no set order. */
  async function allDocuments(index, query = { match_all: {} }) {
    await refresh(index);
    const hits = [];
    let page = await request("POST", `/${index}/_search?scroll=1m&ignore_unavailable=true`, {
      query,
      size: 5000,
      sort: ["_doc"],
    });
    while (page.hits.hits.length > 0) {
      hits.push(...page.hits.hits);
      page = await request("POST", "/_search/scroll", { scroll: "1m", scroll_id: page._scroll_id });
    }
    if (page._scroll_id) await request("DELETE", "/_search/scroll", { scroll_id: page._scroll_id }).catch(() => {});
    return hits;
  }

  /** A name of this test's own. Indices and index templates whose names hold it are removed when the test ends. */
  function uniqueIndex(prefix = "test") {
    const name = `${prefix}-${randomUUID().slice(0, 8)}`;
    onTestFinished(async () => {
      await request("DELETE", `/_data_stream/*${name}*`).catch(() => {});
      const indices = Object.keys(await request("GET", `/*${name}*/_alias`));
      if (indices.length > 0) await request("DELETE", `/${indices.join(",")}`);
      await request("DELETE", `/_index_template/*${name}*`).catch(() => {});
    });
    return name;
  }

  return { url, request, refresh, countDocuments, allDocuments, uniqueIndex };
}

export const { request, refresh, countDocuments, allDocuments, uniqueIndex } = serverAt(searchUrl());
