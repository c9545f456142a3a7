import picomatch from "picomatch";
import { LogflumeError, messageOf } from "../../shared/support/errors.ts";
import { creatingGroup, type Group, isRegistered, registering, unlessForbidden } from "./azure.ts";
import { type Parameters, partsOf } from "./parameters.ts";
import { commandLine, type Runner } from "./runner.ts";
import { EVENT_PROVIDER } from "./subscriptions.ts";

export const SUBNET_PROVIDER = "Microsoft.App";
export const TEMPLATE_PROVIDERS: readonly string[] = [
  "Microsoft.Insights",
  "Microsoft.KeyVault",
  "Microsoft.ManagedIdentity",
  "Microsoft.OperationalInsights",
  "Microsoft.Storage",
  "Microsoft.Web",
];
const CREATE_GROUP = "Microsoft.Resources/subscriptions/resourceGroups/write";
const DEPLOY = "Microsoft.Resources/deployments/write";
const ASSIGN_ROLES = "Microsoft.Authorization/roleAssignments/write";

type Permissions = { value: { actions: string[]; notActions?: string[] }[]; nextLink?: string };
type May = (action: string) => boolean;

interface Plan {
  readonly target: Group;
  /** The region of the group, if it has to be created. */
  readonly newGroupIn: string | undefined;
  readonly usesEvents: boolean;
}

const scopeOf = ({ subscription, group }: Group): string => `/subscriptions/${subscription}/resourceGroups/${group}`;
/** With `bash`, a star also matches slashes, as Azure's does. */
const covers = (patterns: string[], action: string): boolean =>
  patterns.some((pattern) => picomatch.isMatch(action, pattern, { bash: true, nocase: true }));

/** What all the user's roles allow at `scope`. If Azure does not say, nothing is refused here. */
async function rightsAt(runner: Runner, scope: string): Promise<May> {
  const url = `${scope}/providers/Microsoft.Authorization/permissions?api-version=2022-04-01`;
  try {
    const owner: Permissions = { value: [{ actions: ["*"] }] };
    const answer = await unlessForbidden(runner.az(["rest", "--method", "get", "--url", url], owner));
    const { value = [], nextLink } = answer ?? {};
    return (action) =>
      Boolean(nextLink) ||
      value.some(({ actions, notActions = [] }) => covers(actions, action) && !covers(notActions, action));
  } catch (error) {
    runner.note(`${messageOf(error)}\nGoing on, without checking your rights there.`);
    return () => true;
  }
}

const granting = (role: string, scope: string): string[] => [
  "role",
  "assignment",
  "create",
  "--assignee",
  "YOU",
  "--role",
  role,
  "--scope",
  scope,
];

const linesOf = (commands: readonly string[][]): string =>
  [...new Set(commands.map((args) => `  ${commandLine("az", args)}`))].join("\n");

/** Throws with every command that an administrator must run before this user can deploy. */
export async function checkRights(runner: Runner, parameters: Parameters, plan: Plan): Promise<void> {
  const { target, newGroupIn, usesEvents } = plan;
  const source = partsOf(parameters.sourceAccountId);
  const known = new Map<string, May>();
  async function may(scope: string, action: string): Promise<boolean> {
    const allows = known.get(scope) ?? (await rightsAt(runner, scope));
    known.set(scope, allows);
    return allows(action);
  }
  const commands: string[][] = [];

  const own = [...TEMPLATE_PROVIDERS, ...(parameters.subnetId ? [SUBNET_PROVIDER] : [])];
  const providers = own.map((provider) => ({ provider, subscription: target.subscription }));
  if (usesEvents) providers.push({ provider: EVENT_PROVIDER, subscription: source.subscription });
  const inDoubt: string[][] = [];
  for (const { provider, subscription } of providers) {
    if (await may(`/subscriptions/${subscription}`, `${provider}/register/action`)) continue;
    const registered = await isRegistered(runner, subscription, provider);
    if (!registered) (registered === false ? commands : inDoubt).push(registering(subscription, provider));
  }
  if (inDoubt.length > 0)
    runner.note(
      `You may neither register these providers nor ask whether they are. If a later step fails with MissingSubscriptionRegistration, ask an administrator to run:\n${linesOf(inDoubt)}`,
    );

  // A new group inherits its rights from the subscription.
  const appScope = newGroupIn ? `/subscriptions/${target.subscription}` : scopeOf(target);
  if (newGroupIn && !(await may(appScope, CREATE_GROUP))) commands.push(creatingGroup(target, newGroupIn));
  const needs = [
    { askAt: appScope, deployIn: scopeOf(target), assignAt: appScope, assignOn: scopeOf(target) },
    {
      askAt: scopeOf(source),
      deployIn: scopeOf(source),
      assignAt: parameters.sourceAccountId,
      assignOn: parameters.sourceAccountId,
    },
  ];
  for (const { askAt, deployIn, assignAt, assignOn } of needs) {
    if (!(await may(askAt, DEPLOY))) commands.push(granting("Contributor", deployIn));
    if (!(await may(assignAt, ASSIGN_ROLES)))
      commands.push(granting("Role Based Access Control Administrator", assignOn));
  }

  if (commands.length === 0) return;
  const lines = linesOf(commands);
  const who = lines.includes(" YOU ") ? ", with your sign-in name or client id for YOU" : "";
  throw new LogflumeError(
    "unauthorized",
    `your Azure account may not do all of this. Ask an administrator to run${who}:\n${lines}`,
  );
}
