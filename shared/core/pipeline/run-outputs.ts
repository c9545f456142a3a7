import type { Event } from "../event/event.ts";
import type { Pipeline } from "./pipeline.ts";
import { type Route, type Routing, route } from "./route.ts";
import type { Failure, Run } from "./run-filters.ts";
import { refusedBy, withTakers } from "./takers.ts";
import { lastFailedFirst, writeOutput } from "./write-output.ts";

function distinctEvents(routes: readonly Route[]): readonly Event[] {
  return routes.length === 1 ? (routes[0]?.events ?? []) : [...new Set(routes.flatMap(({ events }) => events))];
}

/**
 * Writes events to their outputs. Resolves when each is accepted, held or among the failures; throws if an output cannot
 * say. Outputs that would keep a repeat come last and one at a time, so that they get only what will not be read again.
 * They also wait for `earlier`, the writing of the batches before this one.
 */
export async function writeRoutes(
  { routes, unrouted, failures }: Routing,
  run: Run,
  earlier?: Promise<void>,
): Promise<Failure[]> {
  const { tally, shares } = run;
  const refused: Failure[] = [];
  const untaken = new Set<Event>();
  const write = async ({ pipeline, output }: Route, events: readonly Event[]): Promise<void> => {
    if (events.length === 0) return;
    for (const refusal of await writeOutput(pipeline, output, events, run)) {
      untaken.add(refusal.event);
      if (!refusal.isTemporary) refused.push(refusedBy(output, refusal));
    }
  };
  const { first = [], last = [] } = Object.groupBy(routes, ({ output }) =>
    output.instance.deduplicates ? "first" : "last",
  );
  for (const written of await Promise.allSettled(first.map((each) => write(each, each.events))))
    if (written.status === "rejected") throw written.reason;
  await earlier;
  for (const each of run.isTrial ? [] : last.sort((a, b) => lastFailedFirst(a.output, b.output)))
    await write(each, shares?.withoutHeld(each.events) ?? each.events);

  const routed = distinctEvents(routes);
  const delivered = untaken.size === 0 ? routed : routed.filter((event) => !untaken.has(event));
  tally.dropped += unrouted.length;
  tally.delivered += delivered.length;
  shares?.count("delivered", delivered);
  return withTakers([...failures, ...refused], routes);
}

/** Takes filtered events to their ends, through every pipeline downstream. */
export async function runOutputs(pipeline: Pipeline, events: readonly Event[], run: Run): Promise<Failure[]> {
  return writeRoutes(await route(pipeline, events, run), run);
}
