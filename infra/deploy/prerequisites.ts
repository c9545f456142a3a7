import { LogflumeError } from "../../shared/support/errors.ts";
import { type Parameters, partsOf } from "./parameters.ts";
import type { Runner } from "./runner.ts";

/** Older releases do not know Flex Consumption. */
const OLDEST = { az: "2.60.0", func: "4.0.0" } as const;

/** As `az storage account show` gives it. */
export interface SourceAccount {
  readonly location: string;
  readonly kind: string;
  readonly publicNetworkAccess?: string | null;
  readonly privateEndpointConnections?: readonly unknown[];
  readonly networkRuleSet?: {
    defaultAction: string;
    virtualNetworkRules: readonly { virtualNetworkResourceId: string }[];
  };
}

export const sameId = (one: string, other: string): boolean => one.toLowerCase() === other.toLowerCase();

function requireVersion(program: keyof typeof OLDEST, printed: string): void {
  const [version] = /\d+\.\d+\.\d+/.exec(printed) ?? [];
  if (version && version.localeCompare(OLDEST[program], "en", { numeric: true }) < 0)
    throw new LogflumeError("config", `Flex Consumption needs ${program} ${OLDEST[program]} or newer, not ${version}`);
}

/** Gives the id of the subscription to deploy to. */
export async function checkTools(runner: Runner, subscription: string | undefined): Promise<string> {
  requireVersion("az", (await runner.az(["version"], { "azure-cli": "" }))["azure-cli"]);
  requireVersion("func", await runner.run("func", ["--version"]));
  const named = subscription ? ["--subscription", subscription] : [];
  return (await runner.az(["account", "show", ...named], { id: subscription ?? "SUBSCRIPTION" })).id;
}

function firewallProblem(account: SourceAccount, subnetId: string | undefined): string | undefined {
  const isPrivate = account.publicNetworkAccess === "Disabled";
  if (!isPrivate && account.networkRuleSet?.defaultAction !== "Deny") return undefined;
  if (!subnetId) return "is behind a firewall. Set subnetId to a subnet that can reach it.";
  // Whether a private endpoint can be reached from the subnet depends on routes and DNS, which are not checked.
  if (account.privateEndpointConnections?.length) return undefined;
  if (isPrivate) return "allows no public network access, and has no private endpoint.";
  const rules = account.networkRuleSet?.virtualNetworkRules ?? [];
  if (rules.some((rule) => sameId(rule.virtualNetworkResourceId, subnetId))) return undefined;
  return "has no firewall rule for the subnet. Add one with `az storage account network-rule add`.";
}

/** General-purpose v1. */
const RAISES_NO_EVENTS = "Storage";

export const triggerFor = (
  { kind }: SourceAccount,
  { trigger = "eventGrid" }: Parameters,
): NonNullable<Parameters["trigger"]> => (trigger === "auto" && kind === RAISES_NO_EVENTS ? "sweep" : trigger);

function kindProblem(account: SourceAccount, parameters: Parameters): string | undefined {
  const { kind } = account;
  if (triggerFor(account, parameters) === "sweep" || kind === "StorageV2") return undefined;
  if (kind === RAISES_NO_EVENTS) return 'is general-purpose v1, which raises no events. Set trigger to "sweep".';
  return parameters.wideSourceRoles
    ? `is of the kind ${kind}, which has no queues. Leave wideSourceRoles out.`
    : undefined;
}

export async function checkSource(runner: Runner, parameters: Parameters): Promise<SourceAccount> {
  const { sourceAccountId: id, subnetId } = parameters;
  const supposed: SourceAccount = { location: "REGION", kind: "StorageV2" };
  const account = await runner.az(["storage", "account", "show", "--ids", id], supposed);
  const problem = kindProblem(account, parameters) ?? firewallProblem(account, subnetId);
  if (problem)
    throw new LogflumeError("config", `the account ${partsOf(id).name} ${problem} See docs/deploy/deploying.md.`);
  return account;
}
