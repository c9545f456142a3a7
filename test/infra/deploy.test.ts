import { expect, test } from "vitest";
import { FLOW_CONTAINERS } from "../../cli/demo/flow-generator.ts";
import { WIDE_ROLES } from "../../infra/deploy/surplus-roles.ts";
import { blobFunctionName } from "../../shared/runtime/function-names.ts";
import { ROOT } from "../helpers/cli.ts";
import { expand } from "./bicep.ts";
import { API_KEY, changesIn, EVENTS, fakeCloud, MAIN, PUBLISH, sample } from "./fake-cloud.ts";

const SUBNET =
  "/subscriptions/own/resourceGroups/network/providers/Microsoft.Network/virtualNetworks/hub/subnets/logflume";

test("infrastructure, code, events; again without harm; then to sweep only", async () => {
  const deploy = fakeCloud({ subscriptions: ["someone-elses"] });
  const first = await deploy();
  expect(first).toMatchObject({ code: 0, stderr: "" });
  expect(changesIn(first.names)).toEqual(["az group create", MAIN, PUBLISH, "az provider register", EVENTS]);
  expect(first.call("az group create").args).toContain("westus2");
  expect(first.stdout).toContain(`Deployed.\nStatus page:  https://${first.app.host}/api/status`);
  expect(first.call("npm ci").args).toEqual(
    expect.arrayContaining(["--omit=dev", "--omit=optional", "--ignore-scripts"]),
  );
  expect(first.call(PUBLISH).args).toContain("--no-build");
  const published = first.call(PUBLISH).files;
  expect(published).toContain("pipelines/lookups/services.yml");
  expect(published.filter((path) => !/^(pipelines|plugins)\//.test(path)).sort()).toEqual([
    "dist/functions/index.js",
    "host.json",
    "node_modules/@b/test/index.js",
    "package.json",
  ]);

  // The templates take what the command gives them.
  expect([first.call(MAIN).mode, first.call(EVENTS).mode]).toEqual([0o600, 0o600]);
  expect(expand(ROOT + MAIN, first.call(MAIN).values).ofType("secrets")[0].properties.value).toBe(API_KEY);
  expect(first.call(EVENTS).args.join(" ")).toContain(
    `--subscription ${sample.sourceAccountId.split("/")[2]} --resource-group network`,
  );
  const events = expand(ROOT + EVENTS, first.call(EVENTS).values);
  expect(events.parameters.webhookKey.secure).toBe(true);
  expect(events.ofType("systemTopics")).toMatchObject([{ location: "westus2" }]);
  expect(events.ofType("eventSubscriptions")).toMatchObject(
    Object.values(FLOW_CONTAINERS).map((container) => ({
      name: expect.stringMatching(/^[a-z0-9-]{3,62}$/),
      properties: {
        filter: { subjectBeginsWith: `/blobServices/default/containers/${container}/blobs/` },
        destination: {
          properties: {
            endpointUrl: `https://${first.app.host}/runtime/webhooks/blobs?functionName=Host.Functions.${blobFunctionName(container)}&code=webhook-key%3D%3D`,
          },
        },
      },
    })),
  );

  expect(first.call(MAIN).values.nodeVersion).toBe("24");

  const second = await deploy({ location: "northeurope" });
  expect(second.call(MAIN).values.nodeVersion).toBe("22");
  expect(second.world.build).not.toBe(first.world.build);
  expect(changesIn(second.names)).toEqual([MAIN, PUBLISH, EVENTS]);
  expect(expand(ROOT + EVENTS, second.call(EVENTS).values).ofType("systemTopics")).toEqual([]);
  expect(second.world).toMatchObject({ topics: first.world.topics, subscriptions: first.world.subscriptions });

  const third = await deploy({ trigger: "sweep" });
  expect(third.names).not.toContain(EVENTS);
  expect(third.world.subscriptions).toEqual(["someone-elses"]);
});

test("it uses the account's own topic, and waits for roles, the key and the webhook", async () => {
  const id = "/subscriptions/theirs/resourceGroups/network/providers/Microsoft.EventGrid/systemTopics/defender";
  const { code, names, call, stdout } = await fakeCloud({
    account: {
      kind: "StorageV2",
      location: "westus2",
      networkRuleSet: {
        defaultAction: "Deny",
        virtualNetworkRules: [{ virtualNetworkResourceId: SUBNET.toLowerCase() }],
      },
    },
    topics: [
      { id: "other", name: "other", source: `${sample.sourceAccountId}2` },
      { id, name: "defender", source: sample.sourceAccountId.toUpperCase() },
    ],
    keyDelay: 2,
    faults: {
      [PUBLISH]: { times: 2, message: "403 AuthorizationPermissionMismatch" },
      "az rest sync": { times: 1, message: "the host is not running" },
      "az rest refresh": { times: 1, message: "Not Found" },
      [EVENTS]: { times: 1, message: "the validation of webhook-key== failed" },
    },
  })({ subnetId: SUBNET });
  expect(code).toBe(0);
  expect(names.filter((name) => [PUBLISH, EVENTS].includes(name))).toEqual([PUBLISH, PUBLISH, PUBLISH, EVENTS, EVENTS]);
  expect(call(EVENTS).values).toMatchObject({ topicName: "defender", createTopic: false, webhookKey: "webhook-key==" });
  expect(stdout).toContain("--namespace Microsoft.App --wait");
});

test("a file output outside the package is deployed, with a warning", async () => {
  const settings = { LOGFLUME_PIPELINES: "test/infra/pipelines/file", FILE: "/mounts/share/flows.log" };
  const { code, stdout } = await fakeCloud({}, [])({ settings }, { flags: ["--dry-run"] });
  expect([code, stdout]).toEqual([0, expect.stringContaining("writes to /mounts/share. Unless that is a mounted")]);
});

test("the parameters of the first release deploy, and its wide roles are pointed out", async () => {
  const role = (id, principalId, definition) => ({
    id,
    principalId,
    roleDefinitionId: `/roleDefinitions/${definition}`,
  });
  const [app, [owner, queues]] = ["00000000-0000-0000-0000-000000000002", Object.keys(WIDE_ROLES)];
  const deploy = fakeCloud({
    assignments: [
      role("/apps-owner", app, owner),
      role("/apps-queues", app, queues),
      role("/apps-reader", app, "2a2b9908-6ea1-4ae2-8e65-a410df84e7d1"),
      role("/someone-elses", "other", owner),
    ],
  });
  const old = {
    name: "flows",
    location: "westus2",
    trigger: "eventGrid",
    subnetId: "",
    nodeVersion: "22",
    instanceMemoryMB: 4096,
    maximumInstanceCount: 100,
    alwaysReadyInstances: 1,
    alerts: true,
    alertEmails: ["noc@example.com"],
    actionGroupIds: [],
    lagAlertMinutes: 10,
    tags: { team: "network" },
  };
  const { code, stdout, names, call } = await deploy(old);
  expect([code, names.includes("az role assignment delete")]).toEqual([0, false]);
  expect(call(MAIN).values).toMatchObject(old);
  expect(expand(ROOT + MAIN, call(MAIN).values).ofType("sites")).toHaveLength(1);
  expect(stdout.match(/(?<=az role assignment delete .*--ids ).*/g)).toEqual(["/apps-owner", "/apps-queues"]);
  expect(stdout.match(/(?<=estimate leaves out )\w+/g)).toEqual(["instanceMemoryMB", "alwaysReadyInstances"]);
  expect(stdout).toMatch(/passcode .*noc@example\.com/);
  expect((await deploy({ ...old, wideSourceRoles: true })).stdout).not.toContain("role assignment delete");
});

test("--dry-run prints each step, and needs no tool and no secret", async () => {
  const { code, stdout } = await fakeCloud({}, [])({}, { flags: ["--dry-run"], env: { ELASTICSEARCH_API_KEY: "" } });
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /flexconsumption-locations.*permissions.*npm ci .*main\.bicep.*functionapp publish .*default\/sync.*format=build.*api\/check.*api\/estimate.*events\.bicep.*role assignment list.*Nothing was changed/s,
  );
});

test.each([
  { secretNames: ["LOGFLUME_INVENTORY", "ELASTICSEARCH_URL"], settings: { LOGFLUME_ROLLUP: "true" } },
  { settings: { ...sample.settings, LOGFLUME_INVENTORY: "@Microsoft.KeyVault(VaultName=own;SecretName=inventory)" } },
])("a secret URL that is not at hand is not taken for a file: %j", async (parameters) => {
  expect(await fakeCloud({}, [])(parameters, { flags: ["--dry-run"] })).toMatchObject({ code: 0, stderr: "" });
});

const firewalled = {
  account: { kind: "StorageV2", networkRuleSet: { defaultAction: "Deny", virtualNetworkRules: [] } },
};

test.each([
  ["a --dry-run that npm took", { env: { npm_config_dry_run: "true" } }, /npm run deploy -- --dry-run/],
  ["no URL", { parameters: { settings: {} } }, /default of ELASTICSEARCH_URL is a local address/],
  ["no az", { tools: ["func"] }, /az is not installed\. Install/],
  ["no func", { tools: ["az"] }, /func is not installed\. Install/],
  ["an old az", { world: { azVersion: "2.9.1" } }, /needs az 2\.60\.0 or newer, not 2\.9\.1/],
  [
    "no sign-in",
    { world: { faults: { "az account show": { times: 1, message: "Please run 'az login'" } } } },
    /az login/,
  ],
  ["no secret", { env: { ELASTICSEARCH_API_KEY: "" } }, /set ELASTICSEARCH_API_KEY in the environment/],
  [
    "a pipeline that its settings break",
    { parameters: { settings: { ELASTICSEARCH_URL: "ftp://x" } } },
    /flow-logs\.conf:\d+:\d+: error/,
  ],
  [
    "an account without events",
    { world: { account: { kind: "Storage" } }, parameters: { trigger: "eventGrid" } },
    /Set trigger to "sweep"/,
  ],
  [
    "wide roles on an account without queues",
    { world: { account: { kind: "BlobStorage" } }, parameters: { wideSourceRoles: true } },
    /has no queues\. Leave wideSourceRoles out/,
  ],
  [
    "a group in a region without Flex Consumption",
    { world: { groups: ["logflume"], groupLocation: "westcentralus" } },
    /westcentralus does not offer Flex Consumption\. Set location to one that does: northeurope, westus2/,
  ],
  [
    "a Node that the region lacks",
    { parameters: { location: "northeurope", nodeVersion: "24" } },
    /northeurope does not offer Node 24\. Leave nodeVersion out to get Node 22/,
  ],
  ["no Node that logflume supports", { world: { regions: { westus2: ["20"] } } }, /does not offer Node 22 or 24/],
  [
    "a file output",
    { parameters: { settings: { LOGFLUME_PIPELINES: "test/infra/pipelines/file", FILE: "out/%{type}.log" } } },
    /file\.conf:\d+:\d+: error: this would write into the package/,
  ],
  [
    "a package that writes as it loads",
    { world: { entryPoint: `import { writeFileSync } from "node:fs"; writeFileSync("cache.json", "");` } },
    /The package is read-only in Azure/,
  ],
  ["a firewall and no subnet", { world: firewalled }, /behind a firewall\. Set subnetId/],
  [
    "a firewall without the subnet",
    { world: firewalled, parameters: { subnetId: SUBNET } },
    /no firewall rule for the subnet/,
  ],
  [
    "a package that reads a file outside itself",
    {
      world: {
        entryPoint: `import { readFileSync } from "node:fs"; readFileSync(${JSON.stringify(`${ROOT}host.json`)});`,
      },
    },
    /the package does not load\. Every file/,
  ],
])("with %s it stops before it changes anything", async (_, { world, tools, parameters, env }, message) => {
  const { code, stderr, names } = await fakeCloud(world, tools)(parameters, { env });
  expect(stderr).toMatch(message);
  expect([code, changesIn(names)]).toEqual([1, []]);
});

test.each([
  [
    "the template fails",
    { faults: { [MAIN]: { times: 1, message: `bad value ${API_KEY}` } } },
    /bad value <secret>/,
    PUBLISH,
  ],
  ["publishing keeps failing", { faults: { [PUBLISH]: { times: 5, message: "Forbidden" } } }, /Forbidden/, EVENTS],
  ["the app does not load", { functions: [] }, /does not have the functions sweep/, EVENTS],
])("when %s it goes no further", async (_, world, message, later) => {
  const { code, stderr, names } = await fakeCloud(world)();
  expect(stderr).toMatch(message);
  expect(code).toBe(1);
  expect(names).not.toContain(later);
});

test("Ctrl-C leaves no file of secrets behind", async () => {
  const { code } = await fakeCloud({ faults: { [MAIN]: { times: 1, message: "", signal: "SIGINT" } } })();
  expect(code).toBe(130);
});
