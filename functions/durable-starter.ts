import type { FunctionInput, InvocationContext } from "@azure/functions";
import * as df from "durable-functions";
import { MS_PER_DAY } from "../shared/core/time/calendar.ts";
import type { Starter } from "../shared/runtime/workflow/messages.ts";
import { pause } from "../shared/support/backoff.ts";
import { messageOf } from "../shared/support/errors.ts";

const ENDED = new Set<string>(["Completed", "Failed", "Terminated", "Canceled"]);

/** Groups in a round. Few of the backlog, so that live blobs never queue behind much of it. */
const WIDTHS = { live: 100, backlog: 4 } as const;
/** An event waits this long at most for its round, which leaves half of 30 seconds for the queues and the work. */
const PACE_MS = 15_000;
const ABANDON_WAITS = 10;

export const durableClientInput = (): FunctionInput[] => [df.input.durableClient()];

/**
 * Each day's instances have ids of their own. An id that is used again each minute never grows old enough to be purged,
 * and its large messages would pile up; purging it at each start would race with the next start.
 */
const idOn = (id: string, ms: number): string => `${id}-${new Date(ms).toISOString().slice(0, 10)}`;

export function durableStarter(context: InvocationContext): Starter {
  const client = df.getClient(context);
  async function statusOf(instanceId: string): Promise<df.DurableOrchestrationStatus | undefined> {
    try {
      return await client.getStatus(instanceId, { showInput: false });
    } catch (error) {
      // The client has no other way to say that it does not know the id.
      if (messageOf(error).includes("HTTP 404")) return undefined;
      throw error;
    }
  }
  async function running(id: string): Promise<df.DurableOrchestrationStatus | undefined> {
    // Format 1 used the bare id.
    const status =
      (await statusOf(idOn(id, Date.now()))) ??
      (await statusOf(idOn(id, Date.now() - MS_PER_DAY))) ??
      (await statusOf(id));
    return status && !ENDED.has(status.runtimeStatus) ? status : undefined;
  }
  return {
    laneOptions: (lane) => ({ width: WIDTHS[lane], paceMs: PACE_MS }),
    async find(id) {
      const status = await running(id);
      if (!status) return undefined;
      const silentMs = Date.now() - new Date(status.lastUpdatedTime).getTime();
      return {
        silentMs,
        looksAfterMs: status.runtimeStatus === "Pending" ? Number.POSITIVE_INFINITY : Number(status.customStatus ?? 0),
      };
    },
    hasInherited: async (id) => !ENDED.has((await statusOf(id))?.runtimeStatus ?? "Completed"),
    async start(name, id, input) {
      const instanceId = idOn(id, Date.now());
      try {
        await client.startNew(name, { instanceId, input });
      } catch (error) {
        // Losing a race for the id shows as a plain 500. The winner does the same work.
        if (!(await running(id))) throw error;
      }
    },
    async abandon(id) {
      const stuck = await running(id);
      if (!stuck) return;
      await client.terminate(stuck.instanceId, "it made no progress");
      for (let waits = 0; waits < ABANDON_WAITS; waits++) {
        if (!(await running(id))) return;
        await pause(1000);
      }
      // One that has lost its history cannot even end.
      await client.purgeInstanceHistory(stuck.instanceId);
    },
  };
}
