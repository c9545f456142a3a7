/** V8's defaults suit programs that keep what they make. A pipeline keeps a batch for a moment, and nothing for long. */
import { PerformanceObserver } from "node:perf_hooks";
import { getHeapSpaceStatistics, setFlagsFromString } from "node:v8";

/** Both halves of the young generation. On a large machine Node 24 would let it reach 128 MB. */
const YOUNG_BYTES = 64 * 2 ** 20;

export function tuneHeap(): void {
  // A batch often outlives one collection, from which V8 would conclude that all events belong in the old generation.
  setFlagsFromString("--no-allocation-site-pretenuring");
  // Little there is live, so collecting it early is cheap.
  setFlagsFromString("--heap-growing-percent=40");
}

/**
 * Stops the young generation from growing past its useful size. Its limit can only be given on Node's own command line,
 * but whether it grows can be changed at any time. That holds for every thread, so this is for a process with one.
 */
export function limitYoungGeneration(): void {
  new PerformanceObserver(() => {
    const young = getHeapSpaceStatistics().find((space) => space.space_name === "new_space");
    setFlagsFromString(`--semi-space-growth-factor=${young && young.space_size >= YOUNG_BYTES ? 1 : 2}`);
  }).observe({ type: "gc" });
}
