import { app as azure } from "@azure/functions";
import type { App } from "../shared/runtime/workflow/app.ts";
import { scheduleFunctionName } from "../shared/runtime/workflow/function-names.ts";
import { timerFor } from "../shared/runtime/workflow/timer.ts";
import { tick, timetableOf } from "../shared/runtime/workflow/timetable.ts";
import { durableClientInput, durableStarter } from "./durable-starter.ts";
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
        await tick(app, feed, timetable, durableStarter(context), Date.now() + EARLY_MS);
      }),
    });
  }
}
