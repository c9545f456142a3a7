import { type Fields, getOwn, type Value } from "../../../core/event/value.ts";
import { apiPath, type SearchConnection, type SearchRequest } from "../../../engines/elasticsearch/connection.ts";
import { LogflumeError, messageOf, statusOf } from "../../../support/errors.ts";

interface Simulation {
  readonly template?: { readonly settings?: { readonly index?: { readonly default_pipeline?: string } } };
}

/** Names come from event data. These would change the request's meaning, or be refused for their length. */
const isAskable = (name: string): boolean => !/^\.{0,2}$|[*,]/.test(name) && Buffer.byteLength(name) <= 1000;

async function ask<T>(connection: SearchConnection, privilege: string, request: SearchRequest): Promise<T | undefined> {
  try {
    return await connection.json<T>(request);
  } catch (error) {
    if (statusOf(error) !== 403) throw error;
    throw new LogflumeError("unauthorized", `the cluster privilege ${privilege} is missing: ${messageOf(error)}`);
  }
}

/** Undefined if the cluster has no such pipeline. */
export async function fetchPipeline(connection: SearchConnection, name: string): Promise<Value | undefined> {
  if (!isAskable(name) || name === "_simulate") return undefined;
  const request = { method: "GET", path: apiPath`/_ingest/pipeline/${name}`, allow: [404] } as const;
  return getOwn((await ask<Fields>(connection, "read_pipeline", request)) ?? {}, name);
}

/** The default pipeline that the index templates give an index or data stream, whether or not it exists yet. */
export async function fetchDefaultPipeline(connection: SearchConnection, index: string): Promise<string | undefined> {
  if (!isAskable(index)) return undefined;
  const reply = await ask<Simulation>(connection, "manage_index_templates", {
    method: "POST",
    path: apiPath`/_index_template/_simulate_index/${index}`,
    query: { filter_path: "template.settings.index.default_pipeline" },
    // 400 is for a name that no index can have.
    allow: [400, 404],
  });
  return reply?.template?.settings?.index?.default_pipeline;
}

/** Tries the requests themselves, which also works where security is off, and on OpenSearch. */
export async function checkPrivileges(connection: SearchConnection, needsTemplates: boolean): Promise<void> {
  const name = "logflume-privilege-check";
  const results = await Promise.allSettled([
    fetchPipeline(connection, name),
    needsTemplates && fetchDefaultPipeline(connection, name),
  ]);
  const errors = results.flatMap((result) => (result.status === "rejected" ? [result.reason] : []));
  const refusals = errors.filter((error) => error instanceof LogflumeError && error.kind === "unauthorized");
  if (refusals.length > 0) throw new LogflumeError("unauthorized", refusals.map(messageOf).join("; "));
  if (errors.length > 0) throw errors[0];
}
