import { rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Secret } from "../../shared/support/secret.ts";
import type { Runner } from "./runner.ts";

export type Group = { readonly subscription: string; readonly group: string };

export const inGroup = ({ subscription, group }: Group): string[] => [
  "--subscription",
  subscription,
  "--resource-group",
  group,
];

export async function isRegistered(runner: Runner, subscription: string, provider: string): Promise<boolean> {
  const args = ["provider", "show", "--subscription", subscription, "--namespace", provider];
  return (await runner.az(args, { registrationState: "NotRegistered" })).registrationState === "Registered";
}

/** Asks first, because registering needs rights on the whole subscription. */
export async function register(runner: Runner, subscription: string, provider: string): Promise<void> {
  if (await isRegistered(runner, subscription, provider)) return;
  await runner.run("az", ["provider", "register", "--subscription", subscription, "--namespace", provider, "--wait"]);
}

export async function ensureGroup(runner: Runner, target: Group, location: string): Promise<void> {
  if (await runner.az(["group", "exists", ...inGroup(target)], false)) return;
  await runner.run("az", ["group", "create", ...inGroup(target), "--location", location]);
}

/** Deploys a template and gives its outputs. Values go by a private file, as any user can read a command line. */
export async function deployTemplate<Outputs extends Record<string, string>>(
  runner: Runner,
  target: Group,
  { template, name, values }: { template: string; name: string; values: object },
  supposed: Outputs,
): Promise<Outputs> {
  const file = join(runner.scratch, `${basename(template, ".bicep")}.parameters.json`);
  const parameters = Object.fromEntries(Object.entries(values).map(([key, value]) => [key, { value }]));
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
