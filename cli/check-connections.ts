import type { Pipeline } from "../shared/core/pipeline/pipeline.ts";
import { checkLines, runChecks } from "../shared/runtime/checks/run-checks.ts";
import { clientsFromEnvironment } from "../shared/runtime/state/account.ts";
import type { Invocation } from "./invocation.ts";

/** `check --connect`, once the pipelines are known to compile: the deploy command's checks, from this machine. */
export async function checkConnections(invocation: Invocation, pipelines: readonly Pipeline[]): Promise<number> {
  const { flags, host } = invocation;
  const account = (await clientsFromEnvironment(host.env, host.credential)) && invocation.account;
  if (!account) process.stderr.write("AzureWebJobsStorage is not set, so there is no state account to check.\n");
  const checks = await runChecks({ pipelines, env: host.env, account });
  if (checks.length === 0) process.stderr.write("None of these plugins has a connection check.\n");
  for (const line of flags.json ? [JSON.stringify(checks)] : checks.flatMap(checkLines))
    process.stdout.write(`${line}\n`);
  return checks.some(({ result }) => result === "failed") ? 2 : 0;
}
