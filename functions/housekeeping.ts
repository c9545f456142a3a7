import { app as azure } from "@azure/functions";
import * as df from "durable-functions";
import type { App } from "../shared/runtime/app.ts";
import { keepHouse, RETENTION_MS } from "../shared/runtime/housekeeping.ts";
import { durableClientInput } from "./durable-client.ts";
import { logged } from "./logging.ts";

const { Completed, Failed, Terminated } = df.OrchestrationRuntimeStatus;

export function registerHousekeeping(app: App): void {
  azure.timer("housekeeping", {
    schedule: "0 17 3 * * *",
    extraInputs: durableClientInput(),
    handler: logged(async (_timer, context) => {
      // The storage backend never purges history by itself.
      const ended = {
        createdTimeFrom: new Date(0),
        createdTimeTo: new Date(Date.now() - RETENTION_MS),
        runtimeStatus: [Completed, Failed, Terminated],
      };
      await Promise.all([keepHouse(app), df.getClient(context).purgeInstanceHistoryBy(ended)]);
    }),
  });
}
