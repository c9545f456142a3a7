import type { Event } from "../event/event.ts";
import type { CompiledOutput, Pipeline } from "./pipeline.ts";
import { branch, type Failure, GONE, type Run } from "./run-filters.ts";
import { lastFailedFirst, writeOutput } from "./write-output.ts";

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

/**
 * Writes events to their outputs. Resolves when each is accepted, held or among the failures; throws if an output cannot
 * say. Outputs that would keep a repeat come last and one at a time, so that they get only what will not be read again.
 */
export async function runOutputs(
  pipeline: Pipeline,
  events: readonly Event[],
  run: Run,
  wanted?: Wanted,
): Promise<Failure[]> {
  const { tally, shares } = run;
  const failures: Failure[] = [];
  const routes = route(pipeline, events, failures);
  const everyoneRouted = routes.some(([, list]) => list.length === events.length);
  const routed = everyoneRouted ? events : [...new Set(routes.flatMap(([, list]) => list))];
  const unrouted = events.length - routed.length - failures.length;
  const untaken = new Set<Event>();
  const write = async (output: CompiledOutput, all: readonly Event[]): Promise<void> => {
    const list = wanted ? all.filter((event) => wanted(event, output)) : all;
    if (list.length === 0) return;
    for (const { event, reason, isTemporary } of await writeOutput(pipeline, output, list, run)) {
      untaken.add(event);
      if (!isTemporary) failures.push({ event, kind: "refused", reason, output: output.id });
    }
  };
  const { first = [], last = [] } = Object.groupBy(routes, ([{ instance }]) =>
    instance.deduplicates ? "first" : "last",
  );
  for (const written of await Promise.allSettled(first.map(([output, list]) => write(output, list))))
    if (written.status === "rejected") throw written.reason;
  for (const [output, list] of last.sort(([a], [b]) => lastFailedFirst(a, b)))
    await write(output, shares?.withoutHeld(list) ?? list);

  const delivered = untaken.size === 0 ? routed : routed.filter((event) => !untaken.has(event));
  tally.dropped += unrouted;
  tally.delivered += delivered.length;
  shares?.count("delivered", delivered);
  return failures;
}
