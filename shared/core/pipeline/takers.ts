/** Which outputs have a failed event already, so that its replay can pass them over. */
import type { Event } from "../event/event.ts";
import { ancestryOf, destinationOf, pieceOf, wayOf } from "./lineage.ts";
import type { Refusal } from "./output.ts";
import type { CompiledOutput } from "./pipeline.ts";
import type { Route } from "./route.ts";
import type { Failure } from "./run-filters.ts";

export function refusedBy(output: CompiledOutput, { event, reason }: Refusal): Failure {
  return { event, kind: "refused", reason, output: output.id, refuser: destinationOf(event, output) };
}

/** The failures, each with the destinations that accepted its event, or what a link made of it on another way. */
export function withTakers(failures: readonly Failure[], routes: readonly Route[]): Failure[] {
  if (failures.length === 0) return [];
  const records = new Set(failures.map(({ event }) => event.origin.key));
  const failed = Map.groupBy(failures, ({ output }) => output);
  const [at, under] = [new Map<string, Set<string>>(), new Map<string, Set<string>>()];
  for (const { output, events } of routes) {
    const refused = new Set<Event>(failed.get(output.id)?.map(({ event }) => event));
    for (const event of events) {
      if (refused.has(event) || !records.has(event.origin.key)) continue;
      const [piece, destination] = [pieceOf(event.id), destinationOf(event, output)];
      at.set(piece, (at.get(piece) ?? new Set<string>()).add(destination));
      for (const each of ancestryOf(piece)) under.set(each, (under.get(each) ?? new Set<string>()).add(destination));
    }
  }
  return failures.map((failure) => {
    const [piece, way] = [pieceOf(failure.event.id), wayOf(failure.event.id)];
    const relatives = [...(under.get(piece) ?? []), ...ancestryOf(piece).flatMap((each) => [...(at.get(each) ?? [])])];
    const takers = new Set([...(at.get(piece) ?? []), ...relatives.filter((each) => wayOf(each) !== way)]);
    return takers.size > 0 ? { ...failure, takers: [...takers] } : failure;
  });
}
