import { app as azure } from "@azure/functions";
import { type App, watchOf } from "../shared/runtime/workflow/app.ts";
import { sweepDue } from "../shared/runtime/workflow/sweep.ts";
import { timerEvery } from "../shared/runtime/workflow/timer.ts";
import { durableClientInput, durableStarter } from "./durable-starter.ts";
import { logged } from "./logging.ts";

/** Finds what raises no event: append blobs, older blobs, and events that were lost. */
export function registerSweep(app: App): void {
  const intervals = app.feeds.flatMap((feed) => watchOf(feed)?.intervalSeconds ?? []);
  if (intervals.length === 0) return;
  const { schedule, seconds } = timerEvery(Math.min(...intervals));
  azure.timer("sweep", {
    schedule,
    extraInputs: durableClientInput(),
    handler: logged((_timer, context) => sweepDue(app, durableStarter(context), seconds, Date.now())),
  });
}
