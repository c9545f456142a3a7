import * as df from "durable-functions";
import { createActivities } from "../shared/runtime/workflow/activities.ts";
import type { App } from "../shared/runtime/workflow/app.ts";
import type { ActivityName } from "../shared/runtime/workflow/messages.ts";
import { durableClientInput, durableStarter } from "./durable-starter.ts";
import { logged } from "./logging.ts";

/** Those of both modes, so that orchestrations under way finish after `LOGFLUME_STAGES` changes. */
export function registerActivities(app: App): void {
  for (const name of Object.keys(createActivities(app)) as ActivityName[]) {
    df.app.activity(name, {
      extraInputs: durableClientInput(),
      handler: logged(
        (input: unknown, context): Promise<unknown> =>
          createActivities(app, () => durableStarter(context))[name](input as never),
      ),
    });
  }
}
