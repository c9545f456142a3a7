import type { FunctionInput, InvocationContext } from "@azure/functions";
import * as df from "durable-functions";
import type { Starter } from "../shared/runtime/workflow/messages.ts";
import { messageOf } from "../shared/support/errors.ts";

const ENDED = new Set<string>(["Completed", "Failed", "Terminated", "Canceled"]);

export const durableClientInput = (): FunctionInput[] => [df.input.durableClient()];

export function durableStarter(context: InvocationContext): Starter {
  const client = df.getClient(context);
  async function isRunning(id: string): Promise<boolean> {
    try {
      return !ENDED.has((await client.getStatus(id, { showInput: false })).runtimeStatus);
    } catch (error) {
      // The client has no other way to say that it does not know the id.
      if (messageOf(error).includes("HTTP 404")) return false;
      throw error;
    }
  }
  return {
    isRunning,
    async start(name, instanceId, input) {
      try {
        await client.startNew(name, { instanceId, input });
      } catch (error) {
        // Losing a race for the id shows as a plain 500. The winner does the same work.
        if (!(await isRunning(instanceId))) throw error;
      }
    },
  };
}
