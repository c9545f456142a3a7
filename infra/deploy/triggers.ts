import { dollarsWith, estimateOf, type MeasuredInput } from "../../shared/runtime/cost/estimate.ts";
import type { Trigger } from "../../shared/runtime/cost/usage.ts";
import { messageOf } from "../../shared/support/errors.ts";
import { formatCount } from "../../shared/support/units.ts";
import type { WatchedInput } from "./pipelines.ts";
import type { Runner } from "./runner.ts";
import { ask, type RunningApp } from "./running-app.ts";

export interface Choice {
  /** The containers that get events. Undefined if that depends on a measure that failed. */
  readonly withEvents: readonly string[] | undefined;
  /** The monthly figure, in words. */
  readonly bill: string;
}

const dollars = (amount: number): string => `$${formatCount(amount)}`;

/** The app measures, because the user who deploys often may not read the logs, or is outside their firewall. */
function measure(runner: Runner, app: RunningApp): Promise<MeasuredInput[] | undefined> {
  return runner
    .patiently("the app to answer", () => ask(runner, app, "estimate", { inputs: [] as MeasuredInput[] }), 3)
    .then(
      ({ inputs }) => inputs,
      (error: unknown) => void runner.note(`${messageOf(error)}\nGoing on without an estimate.`),
    );
}

/** Chooses each watched container's trigger, and prices the result. Inputs in other accounts are always swept. */
export async function chooseTriggers(
  runner: Runner,
  app: RunningApp,
  trigger: Trigger | "auto",
  watched: readonly WatchedInput[],
): Promise<Choice> {
  const containers = [...new Set(watched.map(({ container }) => container))];
  const measured = await measure(runner, app);
  const fixed = trigger === "sweep" ? [] : containers;
  if (!measured) return { withEvents: trigger === "auto" ? undefined : fixed, bill: "could not be estimated" };
  if (runner.dryRun)
    return { withEvents: fixed, bill: "DOLLARS a month. To see it now, run: logflume estimate -f PIPELINE" };
  if (measured.length === 0) return { withEvents: fixed, bill: "is estimated only for blob inputs" };

  const isWatched = ({ pipeline, input }: MeasuredInput): boolean =>
    watched.some((each) => each.pipeline === pipeline && each.input === input);
  const { inputs: advised } = estimateOf(measured.filter(isWatched));
  const advisedEvents = containers.filter(
    (name) => !advised.some((input) => input.container === name && input.trigger === "sweep"),
  );
  const withEvents = trigger === "auto" ? advisedEvents : fixed;
  const triggerWith =
    (chosen: readonly string[]) =>
    (input: MeasuredInput): Trigger =>
      isWatched(input) && chosen.includes(input.container ?? "") ? "eventGrid" : "sweep";
  for (const input of measured) {
    const how =
      triggerWith(withEvents)(input) === "sweep" ? `the sweep, every ${input.intervalSeconds} s` : "Event Grid";
    const what = `${formatCount(input.blobs)} ${input.isFlowLog ? "interfaces" : "blobs"}`;
    runner.note(`${input.pipeline}: the input ${input.input} had ${what} in the last full hour, and uses ${how}`);
  }

  const [total, advisedTotal] = [
    dollarsWith(measured, triggerWith(withEvents)),
    dollarsWith(measured, triggerWith(advisedEvents)),
  ];
  const basis = measured.some(({ blobs }) => blobs > 0)
    ? "going by the last full hour"
    : `but the last full hour had no logs${trigger === "auto" ? `, so "auto" took Event Grid, which costs far more for many interfaces. Deploy again when there are logs` : ""}`;
  const saving = advisedTotal < total ? ` With trigger "auto" it would be ${dollars(advisedTotal)}.` : "";
  return { withEvents, bill: `about ${dollars(total)} a month, ${basis}.${saving} See docs/deploy/cost.md.` };
}
