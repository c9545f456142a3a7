import { app as azure } from "@azure/functions";
import { type App, watchOf } from "../shared/runtime/app.ts";
import { sweepDue } from "../shared/runtime/find/sweep.ts";
import { timerEvery } from "../shared/runtime/find/timer.ts";
import { durableClientInput, starterOf } from "./durable-client.ts";
import { logged } from "./logging.ts";

/** Finds what raises no event: append blobs, older blobs, and events that were lost. */
export function registerSweep(app: App): void {
  const intervals = app.feeds.flatMap((feed) => watchOf(feed)?.intervalSeconds ?? []);
  if (intervals.length === 0) return;
  const { schedule, seconds } = timerEvery(Math.min(...intervals));
  azure.timer("sweep", {
    schedule,
    extraInputs: durableClientInput(),
    handler: logged((_timer, context) => sweepDue(app, starterOf(app, context), seconds, Date.now())),
  });
}
