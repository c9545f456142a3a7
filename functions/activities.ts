import * as df from "durable-functions";
import { createActivities } from "../shared/runtime/activities.ts";
import type { App } from "../shared/runtime/app.ts";
import { WORK_ACTIVITIES } from "../shared/runtime/schedule/messages.ts";
import { durableClientInput, starterOf } from "./durable-client.ts";
import { logged } from "./logging.ts";

/** Those of both modes, so that tasks under way finish after `LOGFLUME_STAGES` changes. */
export function registerActivities(app: App): void {
  for (const name of ["planTasks", ...WORK_ACTIVITIES, "failTask"] as const) {
    df.app.activity(name, {
      extraInputs: name === "planTasks" ? durableClientInput() : [],
      handler: logged(
        (input: unknown, context): Promise<unknown> =>
          createActivities(app, starterOf(app, context))[name](input as never),
      ),
    });
  }
}
