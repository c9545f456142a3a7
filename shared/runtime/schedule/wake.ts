import type { Feed } from "../app.ts";
import { LANE_NAMES } from "./lanes.ts";
import type { Starter } from "./messages.ts";

/** Starts the lanes in which the input has something due. Each tick does this, so no retry needs a timer of its own. */
export async function wakeLanes({ waiting }: Feed, starter: Starter): Promise<void> {
  // The wider questions spare an ordinary minute a request for each lane.
  if (!(await waiting.hasDue())) return;
  if (!(await waiting.hasDue("notLive"))) return starter.start("live");
  for (const lane of LANE_NAMES) if (await waiting.hasDue(lane)) await starter.start(lane);
}
