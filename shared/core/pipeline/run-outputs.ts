import { LogflumeError } from "../../support/errors.ts";
import type { Event } from "../event/event.ts";
import type { CompiledOutput, Pipeline } from "./pipeline.ts";
import { branch, type Failure, GONE, type Run } from "./run-filters.ts";

/** Limits which outputs get which events, for a replay. */
export type Wanted = (event: Event, output: CompiledOutput) => boolean;

/** Evaluates the output section's conditionals: which events each output gets. */
function route({ outputs }: Pipeline, events: readonly Event[], failures: Failure[]): [CompiledOutput, Event[]][] {
  for (const event of events) event.step = 0;
  const routes: [CompiledOutput, Event[]][] = [];
  for (const [index, step] of outputs.steps.entries()) {
    if (step.kind === "branch") {
      branch(events, index, step, failures);
      continue;
    }
    const arriving = events.filter((event) => event.step === index);
    for (const event of arriving) event.step = step.next;
    routes.push([step.action, arriving]);
  }
  // An event whose condition failed goes nowhere, so that its replay repeats nothing.
  return failures.length === 0
    ? routes
    : routes.map(([output, list]) => [output, list.filter(({ step }) => step !== GONE)]);
}

/** Writes events to their outputs. Resolves when each is accepted or among the failures; throws if an output cannot say. */
export async function runOutputs(
  pipeline: Pipeline,
  events: readonly Event[],
  { tally, persist }: Run,
  wanted?: Wanted,
): Promise<Failure[]> {
  const failures: Failure[] = [];
  const routes = route(pipeline, events, failures);
  const everyoneRouted = routes.some(([, list]) => list.length === events.length);
  const routed = everyoneRouted ? events.length : new Set(routes.flatMap(([, list]) => list)).size;
  const unrouted = events.length - routed - failures.length;
  const writes = await Promise.allSettled(
    routes.map(async ([output, all]) => {
      const list = wanted ? all.filter((event) => wanted(event, output)) : all;
      if (list.length === 0) return [];
      const refusals = await persist(async () => {
        await pipeline.started(output.instance);
        const answered = await output.instance.write(list);
        const held = answered.find(({ isTemporary }) => isTemporary);
        if (held) throw new LogflumeError("unavailable", held.reason);
        return answered;
      });
      return refusals.map(({ event, reason }): Failure => ({ event, kind: "refused", reason, output: output.id }));
    }),
  );
  const refused = writes.flatMap((write) => {
    if (write.status === "rejected") throw write.reason;
    return write.value;
  });
  tally.dropped += unrouted;
  tally.delivered += routed - new Set(refused.map(({ event }) => event)).size;
  return [...failures, ...refused];
}
