import { app as azure } from "@azure/functions";
import type { App } from "../shared/runtime/app.ts";
import { timerFor } from "../shared/runtime/find/timer.ts";
import { tick, timetableOf } from "../shared/runtime/find/timetable.ts";
import { scheduleFunctionName } from "../shared/runtime/function-names.ts";
import { durableClientInput, starterOf } from "./durable-client.ts";
import { logged } from "./logging.ts";

/** A timer can fire a moment before its second. */
const EARLY_MS = 500;

/** One timer for each scheduled input. */
export function registerSchedules(app: App): void {
  for (const feed of app.feeds) {
    const timetable = timetableOf(feed);
    if (!timetable) continue;
    azure.timer(scheduleFunctionName(feed), {
      schedule: timerFor(timetable.schedule, Date.now()).schedule,
      extraInputs: durableClientInput(),
      handler: logged(async (_timer, context) => {
        await tick(app, feed, timetable, starterOf(app, context), Date.now() + EARLY_MS);
      }),
    });
  }
}
