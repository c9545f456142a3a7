import { AsyncLocalStorage } from "node:async_hooks";
import type { InvocationContext } from "@azure/functions";
import type { LogSink } from "../shared/support/log.ts";

const invocation = new AsyncLocalStorage<InvocationContext>();

/** Writes each entry as one JSON trace of the invocation that caused it. The alerts in infra/ query these. */
export const invocationSink: LogSink = (level, message, details) => {
  (invocation.getStore() ?? console)[level](JSON.stringify({ logflume: message, ...details }));
};

/** A handler whose log entries belong to its invocation. */
export function logged<In, Out>(
  handler: (input: In, context: InvocationContext) => Promise<Out>,
): (input: In, context: InvocationContext) => Promise<Out> {
  return (input, context) => invocation.run(context, handler, input, context);
}
