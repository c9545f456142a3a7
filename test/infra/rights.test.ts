import { expect, test } from "vitest";
import { TEMPLATE_PROVIDERS } from "../../infra/deploy/rights.ts";
import { changesIn, EVENTS, fakeCloud, MAIN, PUBLISH, sample } from "./fake-cloud.ts";

const GROUP = "/subscriptions/own/resourceGroups/logflume";
const SOURCE_GROUP = sample.sourceAccountId.split("/providers")[0];
const OWNER = { actions: ["*"] };
const CONTRIBUTOR = { actions: ["*"], notActions: ["Microsoft.Authorization/*/Write"] };
const ROLE_ADMINISTRATOR = { actions: ["*/read", "Microsoft.Authorization/roleAssignments/write"] };
const ALL_PROVIDERS = [...TEMPLATE_PROVIDERS, "Microsoft.EventGrid"];
const forbidden = { times: 99, message: "(AuthorizationFailed) The client does not have authorization" };
const granting = (role, scope) => `az role assignment create --assignee YOU --role ${role} --scope ${scope}`;
const ADMINISTRATOR = '"Role Based Access Control Administrator"';

test.each([
  [
    "no group, and no right to create it",
    { rights: { [SOURCE_GROUP]: OWNER }, providers: ALL_PROVIDERS, faults: { "az group exists": forbidden } },
    [
      "az group create --subscription own --resource-group logflume --location westus2",
      granting("Contributor", GROUP),
      granting(ADMINISTRATOR, GROUP),
    ],
  ],
  [
    "rights on the groups alone, and providers that are not registered",
    {
      rights: { [GROUP]: OWNER, [SOURCE_GROUP]: OWNER },
      groups: ["logflume"],
      providers: TEMPLATE_PROVIDERS.slice(0, -1),
    },
    [
      "az provider register --subscription own --namespace Microsoft.Web --wait",
      `az provider register --subscription ${sample.sourceAccountId.split("/")[2]} --namespace Microsoft.EventGrid --wait`,
    ],
  ],
  [
    "Contributor, which cannot assign roles",
    { rights: { "": CONTRIBUTOR } },
    [granting(ADMINISTRATOR, GROUP), granting(ADMINISTRATOR, sample.sourceAccountId)],
  ],
])("with %s, it names what an administrator must run", async (_, world, commands) => {
  const { code, stderr, names } = await fakeCloud(world)();
  expect(stderr.match(/(?<=^ {2})az .*/gm)).toEqual(commands);
  expect([code, changesIn(names)]).toEqual([1, []]);
});

test("rights on the groups suffice, also when the subscription answers no questions", async () => {
  const both = [CONTRIBUTOR, ROLE_ADMINISTRATOR];
  const asked = [
    "az provider show",
    ...["locations", "runtimes"].map((list) => `az functionapp list-flexconsumption-${list}`),
  ];
  const { code, stdout, names, call } = await fakeCloud({
    rights: { [GROUP]: both, [SOURCE_GROUP]: both },
    groups: ["logflume"],
    faults: {
      ...Object.fromEntries(asked.map((name) => [name, forbidden])),
      "az rest permissions": { ...forbidden, times: 1 },
    },
  })();
  expect([code, changesIn(names)]).toEqual([0, [MAIN, PUBLISH, EVENTS]]);
  expect(stdout).toContain("so that is not checked");
  expect(stdout.match(/(?<=^ {5}az provider register .*--namespace )\S+/gm)).toEqual(ALL_PROVIDERS);
  expect(call(MAIN).values).not.toHaveProperty("nodeVersion");
});
