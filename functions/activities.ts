import * as df from "durable-functions";
import { createActivities } from "../shared/runtime/workflow/activities.ts";
import type { App } from "../shared/runtime/workflow/app.ts";
import { logged } from "./logging.ts";

/** Those of both modes, so that orchestrations under way finish after `LOGFLUME_STAGES` changes. */
export function registerActivities(app: App): void {
  for (const [name, activity] of Object.entries(createActivities(app)))
    df.app.activity(name, { handler: logged(activity) });
}
