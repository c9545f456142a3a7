import { app as azure } from "@azure/functions";
import type { App } from "../shared/runtime/app.ts";
import { logProgress } from "../shared/runtime/status/collect.ts";
import { logged } from "./logging.ts";

/** Logs each input's lag, which the lag alert watches. */
export function registerMonitor(app: App): void {
  azure.timer("monitor", { schedule: "30 */5 * * * *", handler: logged(() => logProgress(app)) });
}
