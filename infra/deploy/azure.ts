import { rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { messageOf } from "../../shared/support/errors.ts";
import { Secret } from "../../shared/support/secret.ts";
import type { Runner } from "./runner.ts";

export type Group = { readonly subscription: string; readonly group: string };

export const inGroup = ({ subscription, group }: Group): string[] => [
  "--subscription",
  subscription,
  "--resource-group",
  group,
];

/** Undefined if the user may not ask, as one whose rights end at a resource group may not. */
export function unlessForbidden<T>(asking: Promise<T>): Promise<T | undefined> {
  return asking.catch((error: unknown) => {
    if (/AuthorizationFailed|Forbidden/.test(messageOf(error))) return undefined;
    throw error;
  });
}

/** Undefined if the user may not ask. */
export async function isRegistered(
  runner: Runner,
  subscription: string,
  provider: string,
): Promise<boolean | undefined> {
  const args = ["provider", "show", "--subscription", subscription, "--namespace", provider];
  const answer = await unlessForbidden(runner.az(args, { registrationState: "NotRegistered" }));
  return answer && answer.registrationState === "Registered";
}

export const registering = (subscription: string, provider: string): string[] => [
  "provider",
  "register",
  "--subscription",
  subscription,
  "--namespace",
  provider,
  "--wait",
];

/** Asks first, because registering needs rights on the whole subscription. */
export async function register(runner: Runner, subscription: string, provider: string): Promise<void> {
  if ((await isRegistered(runner, subscription, provider)) === false)
    await runner.run("az", registering(subscription, provider));
}

/** The group's region. Undefined if it does not exist, or is hidden from the user. */
export async function locationOfGroup(runner: Runner, target: Group): Promise<string | undefined> {
  if (!(await unlessForbidden(runner.az(["group", "exists", ...inGroup(target)], false)))) return undefined;
  return (await runner.az(["group", "show", ...inGroup(target)], { location: "REGION" })).location;
}

export const creatingGroup = (target: Group, location: string): string[] => [
  "group",
  "create",
  ...inGroup(target),
  "--location",
  location,
];

/** Deploys a template and gives its outputs. Values go by a private file, as any user can read a command line. */
export async function deployTemplate<Outputs extends Record<string, string>>(
  runner: Runner,
  target: Group,
  { template, name, values }: { template: string; name: string; values: object },
  supposed: Outputs,
): Promise<Outputs> {
  const file = join(runner.scratch, `${basename(template, ".bicep")}.parameters.json`);
  // Azure refuses a parameter that is named without a value, although the template has a default.
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  const parameters = Object.fromEntries(given.map(([key, value]) => [key, { value }]));
  function revealing(this: Record<string, unknown>, key: string, value: unknown): unknown {
    return this[key] instanceof Secret ? this[key].reveal() : value;
  }
  runner.note(`Parameters: ${JSON.stringify(values)}`);
  if (!runner.dryRun) writeFileSync(file, JSON.stringify({ parameters }, revealing), { mode: 0o600 });
  try {
    const args = ["--name", name, "--template-file", template, "--parameters", `@${file}`];
    const { properties } = await runner.az<{ properties?: { outputs?: Record<string, { value: string }> } }>(
      ["deployment", "group", "create", ...inGroup(target), ...args],
      {},
    );
    if (!properties?.outputs) return supposed;
    return Object.fromEntries(Object.entries(properties.outputs).map(([key, { value }]) => [key, value])) as Outputs;
  } finally {
    rmSync(file, { force: true });
  }
}
