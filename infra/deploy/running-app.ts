/** What the deploy command asks of the app itself. */
import { EnvHttpProxyAgent, request } from "undici";
import { UNRESOLVED_REFERENCE } from "../../shared/runtime/checks/causes.ts";
import { type Check, checkLines } from "../../shared/runtime/checks/run-checks.ts";
import { LogflumeError, messageOf } from "../../shared/support/errors.ts";
import type { Secret } from "../../shared/support/secret.ts";
import {
  keyOf,
  refreshVaultReferences,
  type Site,
  syncTriggers,
  unresolvedReferences,
  whereToLook,
} from "./publish.ts";
import type { Runner } from "./runner.ts";

/** With the default wait, the ten minutes that a new role can take. */
const TRIES = 21;
/** Azure ends a request after 230 s. */
const TIMEOUT_MS = 240_000;

export type RunningApp = { readonly site: Site; readonly key: Secret; readonly build: string };

/** A route's answer. Throws unless it is from this build, as instances of the last one go on answering for a while. */
export async function ask<Answer>(runner: Runner, app: RunningApp, route: string, supposed: Answer): Promise<Answer> {
  const url = `https://${app.site.hostName}/api/${route}`;
  runner.note(`GET ${url}`);
  if (runner.dryRun) return supposed;
  // A new connection each time, so that it is not always the same old instance. Like az, it goes by HTTPS_PROXY.
  const dispatcher = new EnvHttpProxyAgent();
  try {
    const headers = { "x-functions-key": app.key.reveal() };
    const { statusCode, body } = await request(url, { dispatcher, headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (statusCode !== 200) throw new Error(`the app answered with ${statusCode}`);
    const answer = (await body.json()) as Answer & { build?: string };
    if (answer.build === app.build) return answer;
    throw new Error(`an older build${answer.build ? ` (${answer.build})` : ""} answers in place of ${app.build}`);
  } catch (error) {
    throw new LogflumeError("unavailable", `${url}: ${messageOf(error)}`);
  } finally {
    await dispatcher.destroy();
  }
}

/** Publishing can succeed although the new code never starts, so this waits until `build` answers. */
export async function reachApp(runner: Runner, site: Site, build: string): Promise<RunningApp> {
  try {
    await runner.patiently("the host to start", () => syncTriggers(runner, site));
    const app = { site, build, key: await keyOf(runner, site, "functionKeys", "default") };
    await runner.patiently("the new build to start", () => ask(runner, app, "status?format=build", {}), TRIES);
    return app;
  } catch (error) {
    const unresolved = await unresolvedReferences(runner, site).catch(() => []);
    const { cause, cure } = UNRESOLVED_REFERENCE;
    const advice =
      unresolved.length > 0 ? `Likely cause: ${cause} in ${unresolved.join(", ")}. ${cure}` : whereToLook(site);
    throw new LogflumeError("unavailable", `the new build is not running. ${messageOf(error)}\n${advice}`);
  }
}

/** Prints a line for each check, after waiting for what passes by itself. Gives the error to end with, if any failed. */
export async function checkConnections(runner: Runner, app: RunningApp): Promise<Error | undefined> {
  for (let tried = 1; ; tried++) {
    const { checks } = await runner.patiently("the app to answer", () =>
      ask(runner, app, "check", { checks: [] as Check[] }),
    );
    const failed = checks.filter(({ result }) => result === "failed");
    const unresolved = failed.some(({ cause }) => cause === UNRESOLVED_REFERENCE.cause);
    // An unresolved secret makes other checks fail too. Otherwise, a lasting failure is not kept from the user.
    if (failed.length > 0 && (unresolved || failed.every(({ passes }) => passes))) {
      if (unresolved) await refreshVaultReferences(runner, app.site);
      const pending = failed.filter(({ passes }) => passes).map(({ subject, cause }) => `${subject} (${cause})`);
      if (await runner.waitFor(pending.join(", "), tried, TRIES)) continue;
    }
    for (const line of checks.flatMap(checkLines)) runner.note(line);
    if (failed.length === 0) return undefined;
    const lines = failed.flatMap(checkLines).join("\n");
    return new LogflumeError("unavailable", `the app cannot do its work. Put this right, and deploy again:\n${lines}`);
  }
}
