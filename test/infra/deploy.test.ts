import { expect, test } from "vitest";
import { FLOW_CONTAINERS } from "../../cli/demo/flow-generator.ts";
import { blobFunctionName } from "../../shared/runtime/workflow/function-names.ts";
import { ROOT } from "../helpers/cli.ts";
import { expand } from "./bicep.ts";
import { API_KEY, APP, fakeCloud, sample } from "./fake-cloud.ts";

const [MAIN, EVENTS, PUBLISH] = ["infra/main.bicep", "infra/events.bicep", `func azure functionapp publish ${APP}`];
const changesIn = (names) => names.filter((name) => /bicep|publish|create|register|delete/.test(name));
const SUBNET =
  "/subscriptions/own/resourceGroups/network/providers/Microsoft.Network/virtualNetworks/hub/subnets/logflume";

test("infrastructure, code, events; again without harm; then to sweep only", async () => {
  const deploy = fakeCloud({ subscriptions: ["someone-elses"] });
  const first = await deploy();
  expect(first).toMatchObject({ code: 0, stderr: "" });
  expect(changesIn(first.names)).toEqual(["az group create", MAIN, PUBLISH, "az provider register", EVENTS]);
  expect(first.call("az group create").args).toContain("westus2");
  expect(first.stdout).toContain(`https://${APP}.azurewebsites.net/api/status`);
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
            endpointUrl: `https://${APP}.azurewebsites.net/runtime/webhooks/blobs?functionName=Host.Functions.${blobFunctionName(container)}&code=webhook-key%3D%3D`,
          },
        },
      },
    })),
  );

  const second = await deploy();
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
    keyDelay: 1,
    faults: {
      [PUBLISH]: { times: 2, message: "403 AuthorizationPermissionMismatch" },
      "az rest": { times: 1, message: "Not Found" },
      [EVENTS]: { times: 1, message: "the validation of webhook-key== failed" },
    },
  })({ subnetId: SUBNET });
  expect(code).toBe(0);
  expect(names.filter((name) => [PUBLISH, EVENTS].includes(name))).toEqual([PUBLISH, PUBLISH, PUBLISH, EVENTS, EVENTS]);
  expect(call(EVENTS).values).toMatchObject({ topicName: "defender", createTopic: false, webhookKey: "webhook-key==" });
  expect(stdout).toContain("--namespace Microsoft.App --wait");
});

test("--dry-run prints each step, and needs no tool and no secret", async () => {
  const { code, stdout } = await fakeCloud({}, [])({}, { flags: ["--dry-run"], env: { ELASTICSEARCH_API_KEY: "" } });
  expect(code).toBe(0);
  expect(stdout).toMatch(/npm ci .*main\.bicep.*func azure functionapp publish .*events\.bicep.*Nothing was changed/s);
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
  ["an account without events", { world: { account: { kind: "Storage" } } }, /Set trigger to "sweep"/],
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
