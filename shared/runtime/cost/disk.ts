import type { Hour } from "../../core/pipeline/input.ts";

/** The `disk` measurement of `npm run bench`, with an inventory. docs/deploy/setup.md has the figures. */
const DISK_BYTES_A_FLOW = 289;

/** What a day of such hours adds to one copy of an index, without rollup. Unknown for other logs than flows. */
export function diskBytesADay({ isFlowLog, events }: Hour): number | undefined {
  return isFlowLog ? Math.round(events * 24 * DISK_BYTES_A_FLOW) : undefined;
}
