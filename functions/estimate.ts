import { app as azure } from "@azure/functions";
import type { App } from "../shared/runtime/app.ts";
import { measureInputs } from "../shared/runtime/cost/estimate.ts";
import { buildId } from "../shared/support/package.ts";
import { logged } from "./logging.ts";

/** Gives the deploy command each blob input's last full hour, from which it chooses the triggers and prices them. */
export function registerEstimate(app: App): void {
  azure.http("estimate", {
    methods: ["GET"],
    authLevel: "function",
    handler: logged(async () => ({
      headers: { "cache-control": "no-store" },
      jsonBody: { build: buildId(), inputs: await measureInputs(app) },
    })),
  });
}
