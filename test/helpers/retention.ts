import { onTestFinished } from "vitest";
import { startFaultProxy } from "./fault-proxy.ts";
import { serverAt } from "./search.ts";

const ISM_KEY = "index.plugins.index_state_management.policy_id";
const answer = (body, status = 200) => ({ status, body });

/** ILM's policies, in memory. The server does not know the setting that names one, so it is kept under another name. */
function ilm(server) {
  const policies = {};
  return async ({ method, url, body }) => {
    const [, name] = /^\/_ilm\/policy\/([^?]+)/.exec(url) ?? [];
    if (name && method === "PUT") policies[name] = JSON.parse(body);
    if (name) return policies[name] ? answer({ [name]: policies[name] }) : { status: 404 };
    if (url === "/") return undefined;
    const hide = (text) => text.replaceAll("lifecycle.name", "routing.allocation.exclude.policy");
    const show = (reply) =>
      JSON.stringify(reply ?? {}, (_key, value) => {
        const policy = value?.routing?.allocation?.exclude?.policy;
        return policy ? { ...value, routing: undefined, lifecycle: { name: policy } } : value;
      }).replaceAll("routing.allocation.exclude.policy", "lifecycle.name");
    return server.request(method, hide(url), body ? JSON.parse(hide(body)) : undefined).then(
      (reply) => answer(JSON.parse(show(reply))),
      (error) => answer(error.body, error.status),
    );
  };
}

/** ISM's policies, in memory. As in ISM, an index keeps the version that it was given, and a write names the last version. */
function ism(server) {
  const [policies, given] = [{}, {}];
  return async ({ method, url, body }) => {
    const { pathname, searchParams } = new URL(url, "http://front");
    const [, api, name] = /^\/_plugins\/_ism\/(\w+)\/(.+)/.exec(decodeURIComponent(pathname)) ?? [];
    if (!api) return undefined;
    if (api === "policies") {
      const last = policies[name]?._seq_no;
      if (method === "PUT" && `${last}` !== (searchParams.get("if_seq_no") ?? "undefined")) return { status: 409 };
      if (method === "PUT") policies[name] = { ...JSON.parse(body), _seq_no: (last ?? -1) + 1, _primary_term: 1 };
      return policies[name] ? answer(policies[name]) : { status: 404 };
    }
    const indices = Object.keys(await server.request("GET", `/${name}/_alias`));
    if (api === "explain")
      return answer({
        ...Object.fromEntries(indices.map((index) => [index, given[index] ?? { [ISM_KEY]: null }])),
        total_managed_indices: indices.filter((index) => given[index]).length,
      });
    const { policy_id } = JSON.parse(body);
    const failed = indices.filter((index) => Boolean(given[index]) === (api === "add"));
    for (const index of indices.filter((index) => !failed.includes(index)))
      given[index] = { [ISM_KEY]: policy_id, policy_seq_no: policies[policy_id]?._seq_no };
    return answer({ failed_indices: failed.map((index_name) => ({ index_name, reason: `not fit for ${api}` })) });
  };
}

/**
 * The server if it has ILM or ISM, as in the end-to-end workflow. The builds that the tests start have neither, and get
 * a front that stands in for that part. `isOpenSearch` and `isReal` say which it is.
 */
export async function withRetention(server) {
  const isOpenSearch = (await server.request("GET", "/").catch(() => {}))?.version.distribution === "opensearch";
  const isReal = await server.request("GET", isOpenSearch ? "/_plugins/_ism/policies" : "/_ilm/policy").then(
    () => true,
    () => false,
  );
  if (isReal) return { ...server, isOpenSearch, isReal };
  const { origin, username, password } = new URL(server.url);
  const front = await startFaultProxy(origin, { fault: (isOpenSearch ? ism : ilm)(server) });
  onTestFinished(front.stop);
  const url = username ? front.url.replace("//", `//${username}:${password}@`) : front.url;
  return { ...serverAt(url), isOpenSearch, isReal };
}
