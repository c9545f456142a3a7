import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { FLOW_CONTAINERS } from "../../cli/demo/flow-generator.ts";
import { PARAMETER_SCHEMAS, readParameters, SAMPLE_FILE } from "../../infra/deploy/parameters.ts";
import { TEMPLATE_PROVIDERS } from "../../infra/deploy/rights.ts";
import { appEnvironment, NOT_ON_FLEX, SET_BY_TEMPLATE } from "../../infra/deploy/settings.ts";
import { WIDE_ROLES } from "../../infra/deploy/surplus-roles.ts";
import { blobFunctionName } from "../../shared/runtime/function-names.ts";
import { clientsFromEnvironment } from "../../shared/runtime/state/account.ts";
import { ROOT } from "../helpers/cli.ts";
import { loadFunctionApp } from "../helpers/functions-worker.ts";
import { expand } from "./bicep.ts";

// The command settles `auto`, and the template has its own default.
const { trigger: _auto, ...sample } = readParameters(ROOT + SAMPLE_FILE);
const SECRET = "the-id:the-key";
const main = (changes = {}) =>
  expand(`${ROOT}infra/main.bicep`, { ...sample, secretValues: { ELASTICSEARCH_API_KEY: SECRET }, ...changes });
const settingsOf = (template) => template.ofType("sites/config")[0].properties;

const ROLES = {
  "2a2b9908-6ea1-4ae2-8e65-a410df84e7d1": "Storage Blob Data Reader",
  "b7e6dc6d-f1e8-4753-8033-0f276bb0955b": "Storage Blob Data Owner",
  "974c5e8b-45b9-4653-ba55-5f855dd0fb88": "Storage Queue Data Contributor",
  "0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3": "Storage Table Data Contributor",
  "3913510d-42f4-4e42-8a64-420c390055eb": "Monitoring Metrics Publisher",
  "4633458b-17de-408a-b874-0445c86b69e6": "Key Vault Secrets User",
};

function rolesOn(template, target) {
  const assignments = template.ofType("roleAssignments").filter(({ scope }) => scope.id.includes(target));
  return assignments.map(({ properties }) => ROLES[properties.roleDefinitionId.split("/").at(-1)]);
}

test.each(["eventGrid", "sweep"])(
  "with the template's settings for %s, the app registers the right triggers",
  async (trigger) => {
    const settings = settingsOf(main({ trigger }));
    const app = await loadFunctionApp({ ...settings, ELASTICSEARCH_API_KEY: SECRET });
    const containers = trigger === "sweep" ? [] : Object.values(FLOW_CONTAINERS);
    expect(app.names.filter((name) => name.startsWith("blob_"))).toEqual(containers.map(blobFunctionName).sort());
    expect(app.names).toEqual(expect.arrayContaining(["sweep", "monitor", "status"]));
    for (const route of ["check", "estimate"]) expect(app.triggerOf(route)).toMatchObject({ authLevel: "function" });
    for (const container of containers) {
      const { connection, source } = app.triggerOf(blobFunctionName(container));
      expect(source).toBe("EventGrid");
      for (const part of ["blobServiceUri", "queueServiceUri", "credential", "clientId"])
        expect(settings).toHaveProperty(`${connection}__${part}`);
    }
    // The pipelines are checked before deployment with the values that they will get.
    const { ELASTICSEARCH_API_KEY: _secret, ...checked } = appEnvironment(
      { ...sample, trigger },
      "flowlogs",
      new Map(),
    );
    expect(settings).toMatchObject(checked);
  },
);

test("the code finds the state account that the template creates", async () => {
  const template = main();
  const [{ name }] = template.ofType("storageAccounts");
  const clients = await clientsFromEnvironment(settingsOf(template), async () => ({
    getToken: () => expect.unreachable(),
  }));
  expect(clients.blobs.url).toBe(`https://${name}.blob.core.windows.net/`);
  expect(clients.table("t").url).toBe(`https://${name}.table.core.windows.net/`);
});

test("the settings that users may not give are those of the template, and Flex takes them all", () => {
  const names = Object.keys(settingsOf(main({ settings: {}, secretNames: [] })));
  expect(names).toContain("AZURE_CLIENT_ID");
  expect(names.filter((name) => !SET_BY_TEMPLATE.test(name) || NOT_ON_FLEX.test(name))).toEqual([]);
});

test("the samples give only settings that the default pipeline or the code reads", () => {
  const read = ["pipelines/flow-logs.conf", "shared/runtime/app.ts", "shared/runtime/state/account.ts"]
    .map((path) => readFileSync(ROOT + path, "utf8"))
    .join();
  const { FUNCTIONS_WORKER_RUNTIME: _hosts, ...local } = JSON.parse(
    readFileSync(`${ROOT}local.settings.sample.json`, "utf8"),
  ).Values;
  for (const name of [...Object.keys({ ...sample.settings, ...local }), ...sample.secretNames])
    expect(read).toMatch(new RegExp(`(\\$\\{|env\\.)${name}\\b`));
});

test("a secret is in the vault and nowhere else, and no key or plain HTTP is accepted", () => {
  const template = main();
  const holders = template.resources.filter((resource) => JSON.stringify(resource).includes(SECRET));
  expect(holders).toMatchObject([{ type: "Microsoft.KeyVault/vaults/secrets", name: "ELASTICSEARCH-API-KEY" }]);
  expect(JSON.stringify(template.outputs)).not.toContain(SECRET);
  expect(template.parameters.secretValues.secure).toBe(true);
  expect(settingsOf(template).ELASTICSEARCH_API_KEY).toMatch(
    /^@Microsoft\.KeyVault\(SecretUri=https:.*ELASTICSEARCH-API-KEY\/1\)$/,
  );
  expect(template.ofType("storageAccounts")[0].properties).toMatchObject({
    allowSharedKeyAccess: false,
    supportsHttpsTrafficOnly: true,
  });
  const [{ identity, properties }] = template.ofType("sites");
  expect(properties).toMatchObject({
    httpsOnly: true,
    keyVaultReferenceIdentity: Object.keys(identity.userAssignedIdentities)[0],
  });
});

test("roles are few, each on one resource, and the manual names them", () => {
  const [events, sweep] = [main(), main({ trigger: "sweep" })];
  expect(rolesOn(sweep, sample.sourceAccountId)).toEqual(["Storage Blob Data Reader"]);
  expect(rolesOn(events, sample.sourceAccountId)).toEqual(["Storage Blob Data Reader"]);
  expect(rolesOn(events, "/logflume/providers/Microsoft.Storage")).toHaveLength(3);
  expect(rolesOn(events, "Microsoft.KeyVault")).toEqual(["Key Vault Secrets User"]);
  expect(rolesOn(events, "Microsoft.Insights")).toEqual(["Monitoring Metrics Publisher"]);
  expect(events.ofType("roleAssignments")).toHaveLength(6);
  const manual = readFileSync(`${ROOT}docs/deploy/deploying.md`, "utf8");
  for (const role of Object.values(ROLES)) expect(manual).toContain(role);
});

test("the trigger's queue is on the app's account, unless the wide roles are asked for", () => {
  const [narrow, wide] = [settingsOf(main()), main({ wideSourceRoles: true })];
  expect(narrow.LOGFLUME_TRIGGER__queueServiceUri).toBe(narrow.AzureWebJobsStorage__queueServiceUri);
  expect(settingsOf(wide).LOGFLUME_TRIGGER__queueServiceUri).toBe("https://flowlogs.queue.core.windows.net/");
  expect(rolesOn(wide, sample.sourceAccountId)).toEqual(["Storage Blob Data Reader", ...Object.values(WIDE_ROLES)]);
  for (const [id, name] of Object.entries(WIDE_ROLES)) expect(ROLES[id]).toBe(name);
  expect(rolesOn(main({ wideSourceRoles: true, trigger: "sweep" }), sample.sourceAccountId)).toHaveLength(1);
});

test("the command knows each provider that the template needs", () => {
  const providers = new Set(main().resources.map(({ type }) => type.split("/")[0]));
  // That one is always registered.
  providers.delete("Microsoft.Authorization");
  expect([...providers].sort()).toEqual(TEMPLATE_PROVIDERS);
});

test("the longest name fits Azure's limits, and the options reach the app", () => {
  const template = main({ name: "abcdefghij", subnetId: "/a/subnet", alwaysReadyInstances: 2, alerts: false });
  expect(template.ofType("storageAccounts")[0].name).toMatch(/^[a-z0-9]{3,24}$/);
  expect(template.ofType("vaults")[0].name).toMatch(/^[a-z][a-z0-9-]{2,23}$/);
  expect(template.ofType("sites")[0].properties).toMatchObject({
    virtualNetworkSubnetId: "/a/subnet",
    functionAppConfig: { scaleAndConcurrency: { alwaysReady: [{ name: "durable", instanceCount: 2 }] } },
  });
  expect(template.ofType("scheduledQueryRules").map(({ properties }) => properties.enabled)).toEqual([
    false,
    false,
    false,
    false,
  ]);
});

test("the command checks, and the manual lists, the parameters that the template declares", () => {
  const { secretValues: _fromEnvironment, ...declared } = main().parameters;
  expect(Object.keys(PARAMETER_SCHEMAS)).toEqual(Object.keys(declared));
  const manual = readFileSync(`${ROOT}docs/deploy/deploying.md`, "utf8");
  for (const [name, { allowed, minValue, maxValue }] of Object.entries(declared)) {
    const schema = PARAMETER_SCHEMAS[name];
    expect([schema.enum?.filter((value) => value !== "auto"), schema.minimum, schema.maximum], name).toEqual([
      allowed,
      minValue,
      maxValue,
    ]);
    expect(manual).toContain(`\n| \`${name}\` `);
  }
});
