import type { Hour } from "../../core/pipeline/input.ts";
import { type App, stagesOf, watchOf } from "../app.ts";
import { billOf } from "./bill.ts";
import { diskBytesADay } from "./disk.ts";
import type { Load, Trigger } from "./usage.ts";

/** Event Grid's data comes sooner, which is worth this many dollars a month. */
export const SWEEP_SAVING = 25;

export interface MeasuredInput extends Omit<Load, "trigger"> {
  readonly pipeline?: string;
  readonly input?: string;
  readonly container?: string;
}

export interface InputEstimate extends MeasuredInput {
  /** Event Grid, except for a container of flow logs where the sweep saves over `SWEEP_SAVING`. */
  readonly trigger: Trigger;
  readonly diskBytesADay: number | undefined;
}

export interface Estimate {
  readonly inputs: readonly InputEstimate[];
  /** US dollars a month for the whole app: with one trigger throughout, and with each input's own. */
  readonly dollars: Record<Trigger | "auto", number>;
}

/** The monthly dollars of the whole app, with the trigger that `triggerOf` gives each input. */
export function dollarsWith<T extends MeasuredInput>(inputs: readonly T[], triggerOf: (input: T) => Trigger): number {
  return Math.round(billOf(inputs.map((input) => ({ ...input, trigger: triggerOf(input) }))).total);
}

export function estimateOf(measured: readonly MeasuredInput[]): Estimate {
  // What containers share, such as the trigger's instance, is saved only when the last of them goes. So the busiest go first.
  const swept = new Set<string | undefined>();
  const dollarsIfSwept = (...more: (string | undefined)[]): number =>
    dollarsWith(measured, ({ container }) =>
      swept.has(container) || more.includes(container) ? "sweep" : "eventGrid",
    );
  for (const { container, isFlowLog } of measured.toSorted((a, b) => b.blobs - a.blobs))
    if (isFlowLog && dollarsIfSwept() - dollarsIfSwept(container) > SWEEP_SAVING) swept.add(container);
  return {
    inputs: measured.map((input) => ({
      ...input,
      trigger: swept.has(input.container) ? "sweep" : "eventGrid",
      diskBytesADay: diskBytesADay(input),
    })),
    dollars: {
      eventGrid: dollarsWith(measured, () => "eventGrid"),
      sweep: dollarsWith(measured, () => "sweep"),
      auto: dollarsIfSwept(),
    },
  };
}

/** Lists the last full hour of each blob input. It reads no state, and writes nothing. */
export async function measureInputs(app: App, nowMs = Date.now()): Promise<MeasuredInput[]> {
  const measured: MeasuredInput[] = [];
  for (const feed of app.feeds) {
    const watch = watchOf(feed);
    const hour: Hour | undefined = await watch?.lastHour?.(nowMs);
    if (!watch || !hour) continue;
    const { container, intervalSeconds } = watch;
    measured.push({
      pipeline: feed.pipeline.name,
      input: feed.input.id,
      container,
      ...hour,
      intervalSeconds,
      stages: stagesOf(app, feed.pipeline)?.count,
    });
  }
  return measured;
}
