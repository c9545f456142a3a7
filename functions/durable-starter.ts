import type * as df from "durable-functions";
import { MS_PER_DAY } from "../shared/core/time/calendar.ts";
import { EVENT_WINDOW_MS } from "../shared/runtime/find/blob-events.ts";
import { LANES } from "../shared/runtime/schedule/lanes.ts";
import type { LaneRun, Starter } from "../shared/runtime/schedule/messages.ts";
import { ORCHESTRATOR_NAME } from "../shared/runtime/schedule/orchestrator.ts";
import { messageOf } from "../shared/support/errors.ts";
import type { Logger } from "../shared/support/log.ts";
import { formatDuration } from "../shared/support/units.ts";

/** Blob events have orchestrations of their own: one for each window, under ids that are used in turn. */
const WINDOW_IDS = 4;
/** A task can wait minutes for a slot. */
const HOLD_MS = 300_000;
/** Longer than the function time limit, so no activity can explain it. */
const STUCK_MS = 35 * 60_000;

const ENDED = new Set<string>(["Completed", "Failed", "Terminated", "Canceled"]);

type Client = Pick<df.DurableClient, "getStatus" | "startNew" | "terminate" | "purgeInstanceHistory">;

/** An id that is used again each minute never grows old enough to be purged, so each day has its own. */
const idOn = (id: string, ms: number): string => `${id}-${new Date(ms).toISOString().slice(0, 10)}`;

export function durableStarter(client: Client, log: Logger): Starter {
  async function statusOf(instanceId: string): Promise<df.DurableOrchestrationStatus | undefined> {
    try {
      return await client.getStatus(instanceId, { showInput: false });
    } catch (error) {
      // The client has no other way to say that it does not know the id.
      if (messageOf(error).includes("HTTP 404")) return undefined;
      throw error;
    }
  }

  /** One that has long shown no life is reported and ended, which frees its id for the next tick. */
  async function isRunning(id: string): Promise<boolean> {
    const status = (await statusOf(idOn(id, Date.now()))) ?? (await statusOf(idOn(id, Date.now() - MS_PER_DAY)));
    if (!status || ENDED.has(status.runtimeStatus)) return false;
    const silentMs = Date.now() - new Date(status.lastUpdatedTime).getTime();
    if (silentMs < STUCK_MS) return true;
    const error = `the orchestration ${status.instanceId} has made no progress for ${formatDuration(silentMs / 1000)}, and is replaced`;
    log.error("work failed", { kind: "internal", error });
    await client.terminate(status.instanceId, "it made no progress");
    // One that has lost its history cannot even end.
    if (silentMs > STUCK_MS + HOLD_MS) await client.purgeInstanceHistory(status.instanceId);
    return true;
  }

  async function startAs(id: string, input: LaneRun): Promise<void> {
    try {
      await client.startNew(ORCHESTRATOR_NAME, { instanceId: idOn(id, Date.now()), input });
    } catch (error) {
      // Losing a race for the id shows as a plain 500. The winner does the same work.
      if (!(await isRunning(id))) throw error;
    }
  }

  return {
    async start(lane, atMs) {
      const { runs, width } = LANES[lane];
      const ids =
        atMs === undefined
          ? Array.from({ length: runs }, (_, number) => `${lane}-${number}`)
          : [`events-${Math.floor(atMs / EVENT_WINDOW_MS) % WINDOW_IDS}`];
      for (const id of ids)
        if (!(await isRunning(id))) return startAs(id, { lane, width, holdMs: HOLD_MS, startMs: atMs ?? Date.now() });
    },
  };
}
