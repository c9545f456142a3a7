/** Warns of inputs that may read the same records and write them to the same index, so that one event replaces another. */
import { describePlace, type Problems } from "../config/problem.ts";
import { Event } from "../event/event.ts";
import { Timestamp } from "../event/timestamp.ts";
import type { CompiledInput, CompiledOutput, Link, Pipeline } from "./pipeline.ts";
import { anyOverlap, mayMeet } from "./reach.ts";

type Exit = CompiledOutput | Link;

/** An output that an input's events may come to. `way` lists the addresses of links, which are part of an identity. */
interface Arrival {
  readonly exit: Exit;
  readonly way: readonly string[];
}

interface Reader {
  readonly pipeline: Pipeline;
  readonly input: CompiledInput;
  /** An event with nothing but the input's `type`, `tags` and `add_field`, by which pipelines tell inputs apart. */
  readonly sample: Event;
}

function sampleOf({ decorate }: CompiledInput): Event {
  const event = Event.from({ "@timestamp": new Timestamp(0) }, { key: "sample", source: "sample", position: "" });
  try {
    decorate?.(event);
  } catch {
    // It needs a field that only a real event has.
  }
  return event;
}

function exitsTaken({ outputs: { steps } }: Pipeline, event: Event): Exit[] {
  const taken: Exit[] = [];
  try {
    for (let step = steps[0]; step; ) {
      if (step.kind === "action") taken.push(step.action);
      step = steps[step.kind === "branch" && !step.test(event) ? step.otherwise : step.next];
    }
  } catch {
    // A condition needs a field that only a real event has.
  }
  return taken;
}

function arrivals(pipeline: Pipeline, sample: Event, isOpen: (exit: Exit) => boolean, way: string[] = []): Arrival[] {
  const taken = exitsTaken(pipeline, sample);
  const exits = [...pipeline.outputs.actions, ...pipeline.links].filter((exit) => taken.includes(exit) || isOpen(exit));
  return exits.flatMap((exit) => [
    { exit, way },
    ...("receivers" in exit ? exit.receivers : [])
      .filter(({ address }) => !way.includes(address))
      .flatMap((next) => arrivals(next.pipeline, sample, isOpen, [...way, next.address])),
  ]);
}

function describe(later: Reader, earlier: Reader, sharesOutput: boolean): string {
  const isTogether = later.pipeline === earlier.pipeline;
  const cure =
    isTogether || sharesOutput
      ? 'Give each input a type, and set document_id_prefix => "%{type}-" in the output'
      : `Set document_id_prefix => "${later.pipeline.name}-" in this pipeline's output`;
  const isScoped = isTogether && later.input.instance.reach?.address !== earlier.input.instance.reach?.address;
  const subject = isScoped ? "if it first ran before inputs told their clusters apart, this input" : "this input";
  return `${subject} and the one at ${describePlace(earlier.input.place)} can give different events the same id in one index, where one replaces the other. ${cure}, or use two indices.`;
}

export function warnOfSharedIds(pipelines: readonly Pipeline[], problemsOf: (pipeline: Pipeline) => Problems): void {
  const readers = pipelines.flatMap((pipeline) =>
    pipeline.inputs
      .filter(({ instance }) => instance.kind !== "link")
      .map((input): Reader => ({ pipeline, input, sample: sampleOf(input) })),
  );
  // An exit that no sample takes is chosen by the data, so any input's events may take it.
  const taken = new Set(
    readers.flatMap(({ pipeline, sample }) => arrivals(pipeline, sample, () => false).map(({ exit }) => exit)),
  );
  const writers = readers.map((reader) => {
    const found = arrivals(reader.pipeline, reader.sample, (exit) => !taken.has(exit));
    const spaces = found.flatMap(({ exit, way }) =>
      "instance" in exit ? (exit.instance.ids?.spacesOf(reader.sample) ?? []).map((space) => `${way} ${space}`) : [],
    );
    return { ...reader, spaces, exits: found.map(({ exit }) => exit) };
  });
  for (const [position, later] of writers.entries()) {
    const earlier = writers
      .slice(0, position)
      .find(
        ({ input, spaces }) =>
          mayMeet(input.instance.reach, later.input.instance.reach) && anyOverlap(spaces, later.spaces),
      );
    if (!earlier) continue;
    const sharesOutput = later.exits.some((exit) => earlier.exits.includes(exit));
    problemsOf(later.pipeline).warn(later.input.place, describe(later, earlier, sharesOutput));
  }
}
