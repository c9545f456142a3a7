/** Takes dead letters through today's pipeline. */
import type { Event } from "../event/event.ts";
import { unpackEvent } from "../event/pack.ts";
import type { Batch } from "./batch.ts";
import { type DeadLetter, letterForReject, lettersForFailures } from "./dead-letter.ts";
import { rootId } from "./lineage.ts";
import { type Debt, Debts, type Fate } from "./owed.ts";
import type { Pipeline } from "./pipeline.ts";
import type { Entrance } from "./replay-entrance.ts";
import { decorated, type Routing, route } from "./route.ts";
import { type Failure, newRun, runFilters } from "./run-filters.ts";
import { refusedBy, withTakers } from "./takers.ts";

/** What a replay has made of the letters of one original. */
export interface Replayed {
  /** Those that no output would get. They stay as they are. */
  readonly stuck: ReadonlySet<DeadLetter>;
  /** Those that take the place of the others. */
  readonly fresh: readonly DeadLetter[];
  /** How many of the letters are not yet delivered or dropped. */
  readonly kept: number;
}

function batchOf(letter: DeadLetter, { decode }: Entrance): Batch {
  if ("event" in letter) {
    const reread = (): Event[] => [unpackEvent(letter.event)];
    return { events: reread(), rejects: [], reread };
  }
  // Only the start of an oversized record is kept, and that must not pass for the record.
  const again = letter.kind === "too_large" ? undefined : decode?.(letter.record);
  return again ?? { events: [], rejects: [letter], reread: () => [] };
}

async function fatesOf(pipeline: Pipeline, entrance: Entrance, events: Event[]): Promise<[Fate[], Routing]> {
  const [dropped, failures]: [Event[], Failure[]] = [[], []];
  const run = { ...newRun(), dropped };
  const filtered = await runFilters(pipeline, decorated(entrance, events, failures), run, entrance.step);
  const routing = await route(pipeline, filtered.events, run);
  const fates: Fate[] = [
    ...failures,
    ...filtered.failures,
    ...routing.failures,
    ...dropped.map((event) => ({ event, end: "dropped" as const })),
    ...routing.unrouted.map((event) => ({ event, end: "unrouted" as const })),
    ...routing.routes.flatMap(({ output, events: list }) => list.map((event) => ({ event, output }))),
  ];
  return [fates, routing];
}

/** Writes what the debts offer, and gives what failed, by event. A refusal that is temporary must not stop the others. */
async function pay(debts: readonly Debt[], { routes }: Routing): Promise<Map<Event, Failure[]>> {
  const byOutput = Map.groupBy(new Set(debts.flatMap(({ offers }) => offers)), ({ output }) => output);
  const narrowed = routes
    .map((each) => ({ ...each, events: byOutput.get(each.output)?.map(({ event }) => event) ?? [] }))
    .filter(({ events }) => events.length > 0)
    .sort((a, b) => Number(!a.output.instance.deduplicates) - Number(!b.output.instance.deduplicates));
  const failures = [...new Set(debts.flatMap((debt) => debt.failures))];
  for (const { pipeline, output, events } of narrowed) {
    await pipeline.started(output.instance);
    for (const refusal of await output.instance.write(events)) failures.push(refusedBy(output, refusal));
  }
  return Map.groupBy(withTakers(failures, narrowed), ({ event }) => event);
}

/** Each list holds all the letters of one original. Throws if an output cannot say what it took. */
export async function replay(
  pipeline: Pipeline,
  entrance: Entrance,
  originals: readonly (readonly DeadLetter[])[],
): Promise<Replayed[]> {
  const batches = originals.map((letters) => batchOf(letters[0] as DeadLetter, entrance));
  const indexOf = new Map(batches.flatMap(({ events }, index) => events.map((event) => [rootId(event), index])));
  const [fates, routing] = await fatesOf(
    pipeline,
    entrance,
    batches.flatMap(({ events }) => events),
  );
  const fatesByIndex = Map.groupBy(fates, ({ event }) => indexOf.get(rootId(event)));
  const { copying } = pipeline;
  const owed = originals.map((letters, index) => {
    const debts = new Debts(fatesByIndex.get(index) ?? [], copying);
    return Map.groupBy(letters, (letter) => debts.of(letter));
  });
  const failed = await pay(
    owed.flatMap((debts) => [...debts.keys()].flatMap((debt) => debt ?? [])),
    routing,
  );

  const failuresOf = ({ offers, failures }: Debt, { takers = [] }: DeadLetter): Failure[] =>
    [...failures, ...offers]
      .flatMap(({ event }) => failed.get(event) ?? [])
      .map((failure) => {
        const all = [...new Set([...takers, ...(failure.takers ?? [])])];
        return { ...failure, takers: all.length > 0 ? all : undefined };
      });
  return Promise.all(
    owed.map(async (debts, index) => {
      const { rejects, reread } = batches[index] as Batch;
      const stuck = new Set(rejects.length === 0 ? debts.get(undefined) : []);
      const failures: Failure[] = [];
      let kept = 0;
      for (const [debt, letters] of debts) {
        const again = debt ? failuresOf(debt, letters[0] as DeadLetter) : [];
        for (const failure of again) failures.push(failure);
        if (!debt || again.length + rejects.length > 0) kept += letters.length;
      }
      const fresh = await lettersForFailures(entrance.id, failures, reread);
      return { stuck, kept, fresh: [...rejects.map((reject) => letterForReject(entrance.id, reject)), ...fresh] };
    }),
  );
}
