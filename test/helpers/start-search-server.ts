import { startSearchServer } from "../../scripts/search-server/start.ts";

/**
 * Starts OpenSearch, which has scripts and ingest processors, and Elasticsearch, which has security.
 * ELASTICSEARCH_URL stands in for the first, and then the second is used only if SECURED_ELASTICSEARCH_URL names it.
 */
export default async function setup(project) {
  const { ELASTICSEARCH_URL, SECURED_ELASTICSEARCH_URL } = process.env;
  const servers = ELASTICSEARCH_URL
    ? [{ url: ELASTICSEARCH_URL }, { url: SECURED_ELASTICSEARCH_URL }]
    : await Promise.all([startSearchServer(), startSearchServer({ flavor: "elasticsearch" })]);
  const [main, secured] = servers.map(({ url }) => url?.replace(/\/$/, "") ?? "");
  project.provide("searchUrl", main);
  project.provide("securedUrl", secured);
  return () => Promise.all(servers.map((server) => server.stop?.()));
}
