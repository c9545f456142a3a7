import { LogflumeError, messageOf } from "../../shared/support/errors.ts";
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

/** A reference that was first read before its role took effect would stay unresolved for up to a day. */
export async function refreshVaultReferences(runner: Runner, { appId }: Site): Promise<void> {
  const url = `${appId}/config/configreferences/appsettings/refresh?api-version=2022-03-01`;
  await runner.run("az", ["rest", "--method", "post", "--url", url]).catch((error: unknown) => {
    runner.note(`${messageOf(error)}\n   Going on. If the status page shows a refused credential, restart the app.`);
  });
}

/** Publishing succeeds even if the app then fails to load, which shows only as functions that are missing. */
export function awaitFunctions(runner: Runner, site: Site, expected: readonly string[]): Promise<void> {
  return runner.patiently("the app to start", async () => {
    const listed = await runner.az<{ name: string }[]>(["functionapp", "function", "list", ...namingApp(site)], []);
    const missing = expected.filter((name) => !listed.some((entry) => entry.name.split("/").at(-1) === name));
    if (missing.length === 0) return;
    throw new LogflumeError(
      "unavailable",
      `the app does not have the functions ${missing.join(", ")}. The exceptions in the Application Insights resource ${site.appName} say why.`,
    );
  });
}
