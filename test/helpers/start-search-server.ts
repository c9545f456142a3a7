import { FLAVORS } from "../../scripts/search-server/flavors.ts";
import { findJava, install } from "../../scripts/search-server/install.ts";
import { startSearchServer } from "../../scripts/search-server/start.ts";
import { missingOf, PROGRAMS } from "../../scripts/test-programs/programs.ts";
import { explainLack, isCi } from "./skipped.ts";

const { ELASTICSEARCH_URL, SECURED_ELASTICSEARCH_URL } = process.env;

/** Fetches the servers, or says why this machine cannot have them. A server that is here and does not start is a failure. */
async function findLack() {
  const { java, maven, openssl } = PROGRAMS;
  try {
    for (const flavor of ELASTICSEARCH_URL ? [] : Object.keys(FLAVORS)) {
      await findJava(flavor);
      await install(flavor);
    }
  } catch (error) {
    return { programs: missingOf([java, maven, openssl]), cause: error.message };
  }
  return openssl.path ? undefined : { programs: [openssl] };
}

/**
 * Starts OpenSearch, which has scripts and ingest processors, and Elasticsearch, which has security.
 * ELASTICSEARCH_URL stands in for the first, and then the second is used only if SECURED_ELASTICSEARCH_URL names it.
 */
export default async function setup(project) {
  const lack = await findLack();
  if (lack && isCi()) throw new Error(explainLack(lack));
  if (lack) return project.provide("lack", lack);
  const servers = ELASTICSEARCH_URL
    ? [{ url: ELASTICSEARCH_URL }, { url: SECURED_ELASTICSEARCH_URL }]
    : await Promise.all([startSearchServer(), startSearchServer({ flavor: "elasticsearch" })]);
  const [main, secured] = servers.map(({ url }) => url?.replace(/\/$/, "") ?? "");
  project.provide("searchUrl", main);
  project.provide("securedUrl", secured);
  return () => Promise.all(servers.map((server) => server.stop?.()));
}
