import { type Feed, watchOf } from "../app.ts";
import { LANES } from "../schedule/lanes.ts";
import type { Portion, Task } from "../schedule/messages.ts";
import { outageAfter } from "../schedule/policy.ts";

/** Makes the input's other entries in the task's lane wait, until a probe succeeds. */
export async function noteOutage(feed: Feed, { lane }: Task, { outageFailures }: Portion): Promise<void> {
  // A unit that keeps failing is the likeliest cause itself, and a scheduled input has no other.
  if (LANES[lane].isRetry || !watchOf(feed)) return;
  await feed.waiting.setOutage(lane, outageAfter(outageFailures + 1, Date.now()));
}
