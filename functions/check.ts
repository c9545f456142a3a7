import { app as azure } from "@azure/functions";
import type { App } from "../shared/runtime/app.ts";
import { runChecks } from "../shared/runtime/checks/run-checks.ts";
import { namedStateAccount } from "../shared/runtime/state/account.ts";
import { buildId } from "../shared/support/package.ts";
import { logged } from "./logging.ts";

/** The deploy command asks this, because only the app has the app's identity, network and secrets. */
export function registerCheck({ pipelines, host }: App): void {
  azure.http("check", {
    methods: ["GET"],
    authLevel: "function",
    handler: logged(async () => {
      const checks = await runChecks({ pipelines, env: host.env, account: () => namedStateAccount(host) });
      return { headers: { "cache-control": "no-store" }, jsonBody: { build: buildId(), checks } };
    }),
  });
}
