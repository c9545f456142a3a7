/** Finds the outputs that events end in, in their own pipeline and in those that it is linked to. */
import { messageOf } from "../../support/errors.ts";
import type { Event } from "../event/event.ts";
import { linkPart } from "./lineage.ts";
import type { CompiledOutput, Link, Pipeline, Receiver } from "./pipeline.ts";
import { branch, type Failure, GONE, type Run, runFilters } from "./run-filters.ts";

export interface Route {
  readonly pipeline: Pipeline;
  readonly output: CompiledOutput;
  readonly events: readonly Event[];
}

export interface Routing {
  /** One for each output. */
  routes: Route[];
  /** Those that no output's condition matches. */
  unrouted: Event[];
  failures: Failure[];
}

type Arrivals = [CompiledOutput | Link, Event[]][];

/** Evaluates the output section's conditionals. */
function arrivalsOf({ outputs }: Pipeline, events: readonly Event[], failures: Failure[]): Arrivals {
  for (const event of events) event.step = 0;
  const arrivals: Arrivals = [];
  for (const [index, step] of outputs.steps.entries()) {
    if (step.kind === "branch") {
      branch(events, index, step, failures);
      continue;
    }
    const arriving = events.filter((event) => event.step === index);
    for (const event of arriving) event.step = step.next;
    if (arriving.length > 0) arrivals.push([step.action, arriving]);
  }
  // An event whose condition failed goes nowhere, so that its replay repeats nothing.
  return failures.length === 0
    ? arrivals
    : arrivals.map(([action, list]) => [action, list.filter(({ step }) => step !== GONE)]);
}

/** The events among `events` that are in none of the lists. */
function missingFrom(lists: readonly Event[][], events: readonly Event[]): Event[] {
  if (lists.some(({ length }) => length === events.length)) return [];
  const found = new Set(lists.flat());
  return events.filter((event) => event.step !== GONE && !found.has(event));
}

/** What each linked pipeline gets. An event's last use takes its fields over, which spares a plain chain every copy. */
function copiesForLinks(arrivals: Arrivals): Map<Receiver, Event[]> {
  const uses = new Map<Event, number>();
  const sent = new Map<Receiver, Event[]>();
  for (const [action, list] of arrivals) {
    const receivers = "receivers" in action ? action.receivers : [];
    for (const event of list) uses.set(event, (uses.get(event) ?? 0) + Math.max(1, receivers.length));
    for (const receiver of receivers) sent.set(receiver, (sent.get(receiver) ?? []).concat(list));
  }
  for (const [receiver, list] of sent) {
    const times = new Map<Event, number>();
    const usual = linkPart(receiver.address, 0);
    const copies = list.map((event) => {
      const [earlier, left] = [times.get(event) ?? 0, (uses.get(event) ?? 1) - 1];
      times.set(event, earlier + 1);
      uses.set(event, left);
      return event.crossing(earlier === 0 ? usual : linkPart(receiver.address, earlier), left === 0);
    });
    sent.set(receiver, copies);
  }
  return sent;
}

/** Applies an input's common options. Returns the events that can go on. */
export function decorated(
  { id, decorate }: Pick<Receiver["input"], "id" | "decorate">,
  events: Event[],
  failures: Failure[],
): Event[] {
  if (!decorate) return events;
  return events.filter((event) => {
    try {
      decorate(event);
      return true;
    } catch (error) {
      failures.push({ event, kind: "filter", reason: `${id}: ${messageOf(error)}` });
      return false;
    }
  });
}

function addRoute({ routes }: Routing, route: Route): void {
  const index = routes.findIndex(({ output }) => output === route.output);
  if (index < 0) routes.push(route);
  else routes[index] = { ...route, events: routes[index]?.events.concat(route.events) ?? [] };
}

/** Writes nothing, but runs the filters of the pipelines downstream. */
export async function route(pipeline: Pipeline, events: readonly Event[], run: Run): Promise<Routing> {
  const failures: Failure[] = [];
  const arrivals = arrivalsOf(pipeline, events, failures);
  const unrouted = missingFrom(
    arrivals.map(([, list]) => list),
    events,
  );
  const routes = arrivals.flatMap(([output, list]) => ("instance" in output ? { pipeline, output, events: list } : []));
  const routing: Routing = { routes, unrouted, failures };
  if (pipeline.links.length === 0) return routing;
  for (const [{ pipeline: next, input }, copies] of copiesForLinks(arrivals)) {
    const filtered = await runFilters(next, decorated(input, copies, failures), run);
    const onward = await route(next, filtered.events, run);
    for (const each of onward.routes) addRoute(routing, each);
    routing.unrouted = routing.unrouted.concat(onward.unrouted);
    for (const failure of [...filtered.failures, ...onward.failures]) failures.push(failure);
  }
  return routing;
}
