import type { FunctionInput, InvocationContext } from "@azure/functions";
import * as df from "durable-functions";
import type { App } from "../shared/runtime/app.ts";
import type { Starter } from "../shared/runtime/schedule/messages.ts";
import { durableStarter } from "./durable-starter.ts";

export const durableClientInput = (): FunctionInput[] => [df.input.durableClient()];

/** For a function that has `durableClientInput`. */
export const starterOf = (app: App, context: InvocationContext): Starter => ({
  start: (lane, atMs) => durableStarter(df.getClient(context), app.host.log).start(lane, atMs),
});
