import { LogflumeError, messageOf } from "../../shared/support/errors.ts";
import { Secret } from "../../shared/support/secret.ts";
import { type Group, inGroup } from "./azure.ts";
import type { Runner } from "./runner.ts";

/** The outputs of main.bicep. */
export type Outputs = { appName: string; appId: string; hostName: string; principalId: string };
export type Site = Group & Outputs;

/** Each try uploads the package and waits for the host, which takes minutes. */
const PUBLISH_TRIES = 5;

export const namingApp = (site: Site): string[] => [...inGroup(site), "--name", site.appName];

export async function publish(runner: Runner, site: Site, folder: string): Promise<void> {
  const args = ["azure", "functionapp", "publish", site.appName, "--subscription", site.subscription];
  await runner.patiently(
    "the new roles to take effect",
    () => runner.run("func", [...args, "--javascript", "--no-build"], { cwd: folder, showsOutput: true }),
    PUBLISH_TRIES,
  );
}

/** One of the app's keys. They exist only once the host, or the extension that owns one, has started. */
export function keyOf(runner: Runner, site: Site, kind: "functionKeys" | "systemKeys", name: string): Promise<Secret> {
  return runner.patiently("the app to make its keys", async () => {
    const supposed: Record<string, Record<string, string> | null> = { [kind]: { [name]: "KEY" } };
    const key = (await runner.az(["functionapp", "keys", "list", ...namingApp(site)], supposed))[kind]?.[name];
    if (!key) throw new LogflumeError("unavailable", `the app has no ${name} key`);
    return new Secret(key);
  });
}

const siteUrl = ({ appId }: Site, path: string): string => `${appId}/${path}?api-version=2022-03-01`;

/** Core Tools does not do this on Flex Consumption, and until it is done Azure scales for the old triggers. */
export async function syncTriggers(runner: Runner, site: Site): Promise<void> {
  await runner.run("az", ["rest", "--method", "post", "--url", siteUrl(site, "host/default/sync")]);
}

/** A reference that was first read before its role took effect would stay unresolved for up to a day. */
export async function refreshVaultReferences(runner: Runner, site: Site): Promise<void> {
  const url = siteUrl(site, "config/configreferences/appsettings/refresh");
  await runner.run("az", ["rest", "--method", "post", "--url", url]).catch((error: unknown) => {
    runner.note(`${messageOf(error)}\nGoing on. The checks will show whether the app has its secrets.`);
  });
}

/** Azure's own view, for an app that cannot say: a pipeline may refuse a reference that stands in place of its value. */
export async function unresolvedReferences(runner: Runner, site: Site): Promise<string[]> {
  const url = siteUrl(site, "config/configreferences/appsettings");
  const { value = [] } = await runner.az<{ value?: { name: string; properties: { status: string } }[] }>(
    ["rest", "--method", "get", "--url", url],
    {},
  );
  return value.flatMap(({ name, properties: { status } }) => (status === "Resolved" ? [] : `${name} (${status})`));
}

/** Syncs again, because a sync that the old build answered gave Azure the old triggers. */
export function awaitFunctions(runner: Runner, site: Site, expected: readonly string[]): Promise<void> {
  return runner.patiently("Azure to list the functions", async () => {
    await syncTriggers(runner, site);
    const listed = await runner.az<{ name: string }[]>(["functionapp", "function", "list", ...namingApp(site)], []);
    const missing = expected.filter((name) => !listed.some((entry) => entry.name.split("/").at(-1) === name));
    if (missing.length === 0) return;
    throw new LogflumeError(
      "unavailable",
      `the app does not have the functions ${missing.join(", ")}. ${whereToLook(site)}`,
    );
  });
}

export const whereToLook = ({ appName }: Site): string =>
  `The exceptions in the Application Insights resource ${appName} say why.`;
