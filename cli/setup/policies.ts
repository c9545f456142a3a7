/** The two servers' ways to delete an index when it is old. */
import type { Fields } from "../../shared/core/event/value.ts";
import { apiPath, type SearchConnection } from "../../shared/engines/elasticsearch/connection.ts";
import { OWN_MARK } from "../../shared/plugins/outputs/elasticsearch/placement.ts";
import { LogflumeError } from "../../shared/support/errors.ts";
import { type DailyIndices, LIFECYCLE_SETTING } from "./daily-indices.ts";

export interface PolicyApi {
  /** Reads the policy as it is, and gives the function that writes it. */
  prepare(days: number): Promise<() => Promise<unknown>>;
  /** The policy of each index that has one. */
  assigned(): Promise<Map<string, string | null | undefined>>;
  /** `hasIt` is true if these indices have the policy already. */
  assign(indices: string, hasIt: boolean): Promise<void>;
}

/** The stored policy, if there is one. A server without the API says so in other words than one without the policy. */
async function readPolicy<T>(connection: SearchConnection, path: string, feature: string): Promise<T | undefined> {
  const { status, text } = await connection.send({ method: "GET", path, allow: [400, 404, 405, 410] });
  if (status === 200) return JSON.parse(text);
  if (status === 404 && !text.includes("no handler found")) return undefined;
  throw new LogflumeError("config", `${connection.label} has no ${feature}, so --retention cannot work there`);
}

/** Other indices may be under such a policy, and a shorter time or a lost snapshot would cost their data. */
const notOurs = (policy: string): LogflumeError =>
  new LogflumeError(
    "refused",
    `the policy ${policy} exists, and setup did not write all of it, so --retention leaves it alone. Change its time yourself, or remove it.`,
  );

export function elasticsearchPolicies(connection: SearchConnection, { policy, pattern }: DailyIndices): PolicyApi {
  return {
    async prepare(days) {
      const path = apiPath`/_ilm/policy/${policy}`;
      type Stored = Record<string, { policy: { phases: Record<string, { actions: Fields }>; _meta?: Fields } }>;
      const stored = (await readPolicy<Stored>(connection, path, "index lifecycle management (ILM)"))?.[policy]?.policy;
      if (stored && stored._meta?.managed_by !== OWN_MARK.managed_by) throw notOurs(policy);
      // What the user has added stays, such as a warm phase or a wait for a snapshot.
      const actions = { delete: {}, ...stored?.phases.delete?.actions };
      const phases = { ...stored?.phases, delete: { min_age: `${days}d`, actions } };
      return () => connection.send({ method: "PUT", path, body: { policy: { _meta: OWN_MARK, ...stored, phases } } });
    },
    async assigned() {
      const indices = await connection.json<Record<string, { settings: Record<string, string> }>>({
        method: "GET",
        path: apiPath`/${pattern}/_settings/${LIFECYCLE_SETTING}`,
        query: { flat_settings: true },
      });
      return new Map(Object.entries(indices).map(([index, { settings }]) => [index, settings[LIFECYCLE_SETTING]]));
    },
    async assign(indices, hasIt) {
      if (hasIt) return;
      const body = { [LIFECYCLE_SETTING]: policy };
      await connection.send({ method: "PUT", path: apiPath`/${indices}/_settings`, body });
    },
  };
}

const ISM_POLICY_KEY = "index.plugins.index_state_management.policy_id";
const ISM_MARK = "Written by logflume setup.";

export function openSearchPolicies(connection: SearchConnection, { policy, pattern }: DailyIndices): PolicyApi {
  return {
    async prepare(days) {
      const path = apiPath`/_plugins/_ism/policies/${policy}`;
      type Policy = { description?: string; states: { actions: Fields[] }[] };
      type Stored = { _seq_no: number; _primary_term: number; policy: Policy };
      const stored = await readPolicy<Stored>(connection, path, "Index State Management plugin (ISM)");
      const isOurs = ({ description, states }: Policy): boolean =>
        Boolean(description?.includes(ISM_MARK)) &&
        states.flatMap(({ actions }) => actions).every((action) => "delete" in action);
      if (stored && !isOurs(stored.policy)) throw notOurs(policy);
      const query = stored && { if_seq_no: stored._seq_no, if_primary_term: stored._primary_term };
      const body = {
        policy: {
          description: `Deletes ${pattern} after ${days} days. ${ISM_MARK}`,
          default_state: "keep",
          states: [
            {
              name: "keep",
              actions: [],
              transitions: [{ state_name: "delete", conditions: { min_index_age: `${days}d` } }],
            },
            { name: "delete", actions: [{ delete: {} }], transitions: [] },
          ],
          ism_template: [{ index_patterns: [pattern], priority: 0 }],
        },
      };
      return () => connection.send({ method: "PUT", path, query, body });
    },
    async assigned() {
      const indices = await connection.json<Record<string, Record<string, string | null>>>({
        method: "GET",
        path: apiPath`/_plugins/_ism/explain/${pattern}`,
      });
      return new Map(Object.entries(indices).map(([index, state]) => [index, state[ISM_POLICY_KEY]]));
    },
    // An index keeps the version of the policy that it was given, so it must be told of a new one.
    async assign(indices, hasIt) {
      const reply = await connection.json<{ failed_indices?: { index_name: string; reason: string }[] }>({
        method: "POST",
        path: apiPath`/_plugins/_ism/${hasIt ? "change_policy" : "add"}/${indices}`,
        body: { policy_id: policy },
      });
      const [failed] = reply.failed_indices ?? [];
      if (failed) throw new LogflumeError("refused", `${failed.index_name} did not take the policy: ${failed.reason}`);
    },
  };
}
