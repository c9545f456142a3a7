import type { Fields } from "../../../core/event/value.ts";
import { apiPath, type SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { SearchError } from "../../../engines/elasticsearch/errors.ts";
import { LogflumeError } from "../../../support/errors.ts";
import type { OutputSettings } from "./settings.ts";

const DEFAULT_POLICY = "logstash-policy";
const DEFAULT_PHASES = { hot: { actions: { rollover: { max_primary_shard_size: "50gb", max_age: "30d" } } } };

export function lifecycleSettings(alias: string, settings: OutputSettings): Fields {
  return { "index.lifecycle.name": settings.ilm_policy, "index.lifecycle.rollover_alias": alias };
}

/** Makes sure of the lifecycle policy, before a template names it. */
export async function ensurePolicy(connection: SearchConnection, { ilm_policy: name }: OutputSettings): Promise<void> {
  if ((await connection.product()) === "opensearch") {
    throw new LogflumeError(
      "config",
      "OpenSearch has no ILM. Set ilm_enabled => false, and name an index or an alias that its ISM manages in index.",
    );
  }
  const path = apiPath`/_ilm/policy/${name}`;
  if ((await connection.send({ method: "GET", path, allow: [404] })).status === 200) return;
  if (name !== DEFAULT_POLICY)
    throw new LogflumeError("config", `the lifecycle policy "${name}" does not exist on ${connection.label}`);
  await connection.send({ method: "PUT", path, body: { policy: { phases: DEFAULT_PHASES } } });
}

/** Creates the first index of a rollover alias, unless the alias exists. */
export async function ensureAlias(
  connection: SearchConnection,
  alias: string,
  settings: OutputSettings,
): Promise<void> {
  if ((await connection.send({ method: "HEAD", path: apiPath`/_alias/${alias}`, allow: [404] })).status === 200) return;
  const body = { aliases: { [alias]: { is_write_index: true } } };
  await connection
    .send({ method: "PUT", path: apiPath`/${`<${alias}-${settings.ilm_pattern}>`}`, body })
    .catch((error: unknown) => {
      // Another instance was first.
      if (!(error instanceof SearchError && error.type === "resource_already_exists_exception")) throw error;
    });
}
