import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { savedObjectsFile } from "../../cli/setup/saved-objects.ts";
import { jsonLines, logflume, ROOT } from "../helpers/cli.ts";
import { startFaultProxy } from "../helpers/fault-proxy.ts";
import { withRetention } from "../helpers/retention.ts";
import { request, searchServers, searchUrl, uniqueIndex } from "../helpers/search.ts";

const setup = (url, index, ...args) =>
  logflume(["setup", ...args], { env: { ELASTICSEARCH_URL: url, LOGFLUME_INDEX: index } });
const templatesOf = async (server, index) =>
  (await server.request("GET", "/_index_template")).index_templates
    .filter(({ name }) => name.includes(index))
    .map(({ index_template }) => index_template);

describe.each(searchServers())("on %s", (_name, server) => {
  test("the template is installed once, and not by a dry run", async () => {
    const index = server.uniqueIndex("setup");
    expect((await setup(server.url, index, "--dry-run")).stdout).toMatch(/^Would install the index template .*\n$/);
    expect(await templatesOf(server, index)).toEqual([]);
    expect(await setup(server.url, index)).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Done: install/) });
    const installed = await templatesOf(server, index);
    expect(installed).toMatchObject([{ index_patterns: [`${index}-*`] }]);
    expect(installed[0].template.settings).toEqual({ index: { codec: "best_compression" } });
    expect((await setup(server.url, index)).stdout).toBe("No change: the index template is installed already\n");
    expect(await templatesOf(server, index)).toEqual(installed);
  });

  test("retention reaches the daily indices and no others, and follows a change", async () => {
    const index = server.uniqueIndex("keep");
    const cluster = await withRetention(server);
    const { isOpenSearch, url } = cluster;
    const policy = `${index}-retention`;
    const path = isOpenSearch ? `/_plugins/_ism/policies/${policy}` : `/_ilm/policy/${policy}`;
    const assign = (name, policy_id) =>
      isOpenSearch
        ? cluster.request("POST", `/_plugins/_ism/add/${name}`, { policy_id })
        : cluster.request("PUT", `/${name}/_settings`, { "index.lifecycle.name": policy_id });
    const stateOf = async (suffix) =>
      JSON.stringify(
        await cluster.request(
          "GET",
          isOpenSearch ? `/_plugins/_ism/explain/${index}-${suffix}` : `/${index}-${suffix}/_settings`,
        ),
      );
    const hasPolicy = (...suffixes) =>
      Promise.all(suffixes.map(async (suffix) => (await stateOf(suffix)).includes(`"${policy}"`)));
    const existing = ["2026.01.01", "2026.01.02", "2026.01.03", "2026.01.01-copy", "archive"];
    for (const suffix of existing) await cluster.request("PUT", `/${index}-${suffix}`, {});
    await assign(`${index}-2026.01.03`, "legal-hold");

    const dry = await setup(url, index, "--retention", "30d", "--dry-run");
    await expect(cluster.request("GET", path)).rejects.toMatchObject({ status: 404 });
    expect([await hasPolicy("2026.01.01"), await templatesOf(server, index)]).toEqual([[false], []]);

    const real = await setup(url, index, "--retention", "30d");
    expect([real.code, real.stderr, real.stdout.replaceAll("Done:", "Would")]).toEqual([0, "", dry.stdout]);
    expect(real.stdout).toContain("2026.01.03 will stay under the policy legal-hold");
    expect(await hasPolicy(...existing)).toEqual([true, true, false, false, false]);
    expect(JSON.stringify(await cluster.request("GET", path))).toMatch(/"min_(?:index_)?age":"30d"/);

    expect((await setup(url, index, "--retention", "90d")).code).toBe(0);
    expect((await setup(url, index)).code).toBe(0);
    const stored = await cluster.request("GET", path);
    expect(JSON.stringify(stored)).toMatch(/"min_(?:index_)?age":"90d"/);
    if (isOpenSearch) {
      expect(stored.policy.ism_template).toMatchObject([{ index_patterns: [`${index}-20*.*.*`] }]);
      // The real one takes the new version at its next run.
      if (!cluster.isReal) expect(await stateOf("2026.01.01")).toContain(`"policy_seq_no":${stored._seq_no}`);
    } else {
      for (const suffix of ["2026.01.04", "archive2", "2-2026.01.04"])
        await cluster.request("PUT", `/${index}-${suffix}`, {});
      expect(await hasPolicy("2026.01.04", "archive2", "2-2026.01.04")).toEqual([true, false, false]);
    }
  });

  test("retention keeps off another series, another's policy and a user's snapshots", async () => {
    const index = server.uniqueIndex("near");
    const cluster = await withRetention(server);
    const path = `${cluster.isOpenSearch ? "/_plugins/_ism/policies" : "/_ilm/policy"}/${index}-retention`;
    const retain = (days) => setup(cluster.url, index, "--retention", days);
    const stored = () => cluster.request("GET", path).then((reply) => reply[`${index}-retention`] ?? reply);
    async function edit(change) {
      const { policy, _seq_no, _primary_term } = await stored();
      change(policy);
      const query = cluster.isOpenSearch ? `?if_seq_no=${_seq_no}&if_primary_term=${_primary_term}` : "";
      await cluster.request("PUT", path + query, { policy });
      return stored();
    }

    await cluster.request("PUT", `/${index}-2024-2026.01.01`, {});
    expect(await retain("30d")).toMatchObject({
      code: 2,
      stdout: expect.stringContaining(`would also delete later indices like ${index}-2024-2026.01.01`),
    });
    await expect(stored()).rejects.toMatchObject({ status: 404 });
    await server.request("DELETE", `/${index}-2024-2026.01.01`);
    expect((await retain("30d")).code).toBe(0);

    if (!cluster.isReal && !cluster.isOpenSearch) {
      // A real server would want that snapshot policy to exist.
      const wait_for_snapshot = { policy: "nightly" };
      await edit((policy) => Object.assign(policy.phases.delete.actions, { wait_for_snapshot }));
      await retain("60d");
      expect((await stored()).policy.phases.delete).toEqual({
        min_age: "60d",
        actions: { delete: {}, wait_for_snapshot },
      });
    }
    const theirs = await edit((policy) =>
      cluster.isOpenSearch ? policy.states[0].actions.push({ read_only: {} }) : delete policy._meta,
    );
    expect(await retain("1d")).toMatchObject({ code: 2, stderr: expect.stringContaining("leaves it alone") });
    expect(await stored()).toEqual(theirs);
  });

  test("retention says what it cannot do", async () => {
    const index = server.uniqueIndex("own");
    const { url, isOpenSearch, isReal } = await withRetention(server);
    const monthly = `output { elasticsearch { hosts => "${url}" index => "${index}m-%{+yyyy.MM}" } }`;
    expect(await logflume(["setup", "-e", monthly, "--retention", "30d"])).toMatchObject({
      code: 2,
      stdout: expect.stringContaining("Not done: --retention needs an index such as"),
    });
    if (!isReal) expect((await setup(server.url, index, "--retention", "30d")).stderr).toMatch(/has no .*\(I[LS]M\)/);
    if (isOpenSearch) return;
    await server.request("PUT", `/_index_template/${index}`, { index_patterns: [`${index}-*`], priority: 9 });
    expect(await setup(url, index, "--retention", "30d")).toMatchObject({
      code: 2,
      stdout: expect.stringContaining('Not done: new indices will not get the policy. Set "index.lifecycle.name"'),
    });
  });
});

test.each([
  [["setup", "--retention", "30"], "--retention takes a number of days"],
  [["setup", "--retention", "0d"], "--retention takes a number of days"],
  [["setup", "--kibana", "kibana"], "--kibana takes an address"],
  [["setup", "-e", "output { stdout {} }"], "has no elasticsearch output"],
  [["-e", "input { generator { count => 1 } }", "--dry-run"], "--dry-run is only for logflume setup"],
])("%j is refused", async (args, message) => {
  const result = await logflume(args, { env: { ELASTICSEARCH_URL: searchUrl() } });
  expect(result).toEqual({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
});

describe("Kibana", () => {
  test("the shipped file is fresh; `npm run docs` writes it", () => {
    expect(readFileSync(`${ROOT}kibana/flow-logs.ndjson`, "utf8")).toBe(savedObjectsFile("logflume-flows-*"));
  });

  /** Checks a request as Kibana's import route does, and keeps what it is given. */
  async function standIn(reply) {
    const imported = [];
    async function fault({ method, url, headers, body }) {
      if (`${method} ${url}` !== "POST /s/net/api/saved_objects/_import?overwrite=true") return { status: 404 };
      const file = (await new Response(body, { headers }).formData()).get("file");
      if (!headers["kbn-xsrf"] || !file.name.endsWith(".ndjson")) return { status: 400 };
      imported.push(...jsonLines(await file.text()));
      const errors = imported
        .filter(({ references }) =>
          references.some((to) => !imported.some((o) => o.id === to.id && o.type === to.type)),
        )
        .map(({ type, id }) => ({ type, id, error: { type: "missing_references" } }));
      const successResults = imported.map(({ type, id }) => ({ type, id, destinationId: `net-${id}` }));
      return reply ?? { status: 200, body: { success: errors.length === 0, errors, successResults } };
    }
    const kibana = await startFaultProxy(undefined, { fault });
    onTestFinished(kibana.stop);
    return { ...kibana, imported };
  }

  test("gets the objects for this index, with the output's credential, and an older index gets their fields", async () => {
    const [index, kibana] = [uniqueIndex("board"), await standIn()];
    for (const suffix of ["2026.01.01", "archive"]) await request("PUT", `/${index}-${suffix}`, {});
    const url = searchUrl().includes("@") ? searchUrl() : searchUrl().replace("//", "//ada:example-password@");
    const args = ["--kibana", `${kibana.url}/s/net/app/home#/`];
    expect((await setup(url, index, ...args, "--dry-run")).stdout).toContain("Would import");
    expect(kibana.requests).toEqual([]);
    expect(await setup(url, index, ...args)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`${kibana.url}/s/net/app/dashboards#/view/net-${index}-overview`),
    });
    const { username, password } = new URL(url);
    expect(kibana.requests[0].headers.authorization).toBe(`Basic ${btoa(`${username}:${password}`)}`);
    expect(kibana.imported[0].attributes.title).toBe(`${index}-*`);
    const { fields } = await request("GET", `/${index}-2026.01.01/_field_caps?fields=azure.flow_log.tuples`);
    expect(fields["azure.flow_log.tuples"]).toHaveProperty("long");
  });

  test.each([
    [
      {
        status: 200,
        body: { success: false, errors: [{ type: "map", id: "m", error: { type: "unsupported_type" } }] },
      },
      "map m: unsupported_type",
    ],
    [{ status: 403, body: { message: "Unable to bulk_create dashboard" } }, "Saved Objects Management"],
    [{ status: 200, body: "<html>Sign in</html>" }, "this is not Kibana's reply"],
  ])("a failed import %# is an error", async (reply, message) => {
    const { url } = await standIn(reply);
    const result = await setup(searchUrl(), uniqueIndex("board"), "--kibana", `${url}/s/net`);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });

  test.runIf(process.env.KIBANA_URL)("the real one takes every object, twice", async () => {
    const index = uniqueIndex("board");
    for (let time = 0; time < 2; time++)
      expect(await setup(searchUrl(), index, "--kibana", process.env.KIBANA_URL)).toMatchObject({ code: 0 });
    const exported = await fetch(`${process.env.KIBANA_URL}/api/saved_objects/_export`, {
      method: "POST",
      headers: { "kbn-xsrf": "true", "content-type": "application/json" },
      body: JSON.stringify({ objects: [{ type: "dashboard", id: `${index}-overview` }], includeReferencesDeep: true }),
    });
    const exportedCount = jsonLines(savedObjectsFile(index)).length;
    expect(jsonLines(await exported.text()).at(-1)).toMatchObject({ exportedCount, missingRefCount: 0 });
  });
});
