import type { Feed } from "../app.ts";
import { LANES, type Lane } from "./lanes.ts";
import type { Starter } from "./messages.ts";

/** Starts the lanes in which the input has something due. Each tick does this, so no retry needs a timer of its own. */
export async function wakeLanes({ waiting }: Feed, starter: Starter, except?: Lane): Promise<void> {
  if (!(await waiting.hasDue())) return;
  for (const lane of LANES) if (lane !== except && (await waiting.hasDue(lane))) await starter.start(lane);
}
