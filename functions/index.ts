/** The function app's entry point. Its functions follow from the files in pipelines/. */
import { setMaxListeners } from "node:events";
import { resolve } from "node:path";
import { app as azure } from "@azure/functions";
import { choose, createHost } from "../shared/runtime/host.ts";
import { loadApp } from "../shared/runtime/load-app.ts";
import { loadOwnPlugins } from "../shared/runtime/own-plugins.ts";
import { createLogger, LOG_LEVELS } from "../shared/support/log.ts";
import { registerActivities } from "./activities.ts";
import { registerBlobTriggers } from "./blob-trigger.ts";
import { registerCheck } from "./check.ts";
import { registerEstimate } from "./estimate.ts";
import { registerFlush } from "./flush.ts";
import { registerHousekeeping } from "./housekeeping.ts";
import { invocationSink } from "./logging.ts";
import { registerMonitor } from "./monitor.ts";
import { registerOrchestrator } from "./orchestrator.ts";
import { registerSchedules } from "./schedule.ts";
import { registerStatus } from "./status.ts";
import { registerSweep } from "./sweep.ts";

const { env } = process;
const stop = new AbortController();
setMaxListeners(0, stop.signal);
const log = createLogger(choose("LOGFLUME_LOG_LEVEL", env.LOGFLUME_LOG_LEVEL || "info", LOG_LEVELS), invocationSink);
const host = createHost({ log, signal: stop.signal, plugins: await loadOwnPlugins(env) });
const app = await loadApp(resolve(env.LOGFLUME_PIPELINES || "pipelines"), host);

registerBlobTriggers(app);
registerSweep(app);
registerSchedules(app);
registerOrchestrator();
registerActivities(app);
registerFlush(app);
registerMonitor(app);
registerHousekeeping(app);
registerStatus(app);
registerCheck(app);
registerEstimate(app);

azure.hook.appTerminate(async () => {
  stop.abort();
  await Promise.all(app.pipelines.map((pipeline) => pipeline.close()));
});
