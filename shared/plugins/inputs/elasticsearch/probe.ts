import type { Finding } from "../../../core/pipeline/plugin.ts";
import { apiPath, type SearchConnection } from "../../../engines/elasticsearch/connection.ts";

export async function probeReading(connection: SearchConnection, index: string): Promise<Finding> {
  const reply = await connection.json<{ _shards?: { total?: number } }>({
    method: "POST",
    path: apiPath`/${index}/_search`,
    body: { size: 0, track_total_hits: false },
    allow: [404],
  });
  // A wildcard passes over the indices that the credential may not read, without an error.
  return reply?._shards?.total
    ? { works: `can search ${index} at ${connection.label}` }
    : { doubt: `${connection.label} has no index ${index} that this credential may read` };
}
