/** Joins the `pipeline` outputs and inputs of pipelines that run together. */
import { didYouMean } from "../../support/nearest.ts";
import type { Problems } from "../config/problem.ts";
import type { Pipeline, Receiver } from "./pipeline.ts";

const LIST_THEM = "Linked pipelines run together: list them in a pipelines.yml, and name that.";

type ProblemsOf = (pipeline: Pipeline) => Problems;

function receiversOf(pipelines: readonly Pipeline[], problemsOf: ProblemsOf): Map<string, Receiver> {
  const receivers = new Map<string, Receiver>();
  for (const pipeline of pipelines) {
    for (const input of pipeline.inputs) {
      if (input.instance.kind !== "link") continue;
      const { address } = input.instance;
      const first = receivers.get(address)?.pipeline.name;
      if (first === undefined) receivers.set(address, { address, pipeline, input });
      else problemsOf(pipeline).error(input.place, `the pipeline ${first} already reads the address "${address}"`);
    }
  }
  return receivers;
}

/** The pipelines that an event passes on a way from `from` to `to`, which must be within its reach. */
function wayBetween(from: Pipeline, to: Pipeline): string[] {
  const next = from === to ? undefined : from.downstream.find(({ reach }) => reach.includes(to));
  return [from.name, ...(next ? wayBetween(next, to) : [])];
}

/** Gives each link its receivers. One that would close a cycle is left out, so the links never form one. */
export function connect(pipelines: readonly Pipeline[], problemsOf: ProblemsOf): void {
  const receivers = receiversOf(pipelines, problemsOf);
  const unused = new Map(receivers);
  const together = pipelines.length > 1 ? "" : ` ${LIST_THEM}`;
  for (const pipeline of pipelines) {
    const problems = problemsOf(pipeline);
    for (const link of pipeline.links) {
      for (const address of link.sendTo) {
        const receiver = receivers.get(address);
        unused.delete(address);
        if (!receiver) {
          const hint = didYouMean(address, receivers.keys()) || together;
          problems.error(link.place, `no pipeline reads the address "${address}".${hint}`);
        } else if (receiver.pipeline.reach.includes(pipeline)) {
          const cycle = [pipeline.name, ...wayBetween(receiver.pipeline, pipeline)].join(" > ");
          problems.error(link.place, `sending to "${address}" makes a cycle: ${cycle}.${together}`);
        } else link.receivers.push(receiver);
      }
    }
  }
  for (const { address, pipeline, input } of unused.values())
    problemsOf(pipeline).warn(input.place, `no pipeline sends to the address "${address}"`);
}

/** Each pipeline comes before those that it sends to, which reach fewer. */
export function upstreamFirst(pipelines: readonly Pipeline[]): Pipeline[] {
  return pipelines.toSorted((a, b) => b.reach.length - a.reach.length);
}

/** Why these cannot be run, though they compile. */
export function incompletenessOf(pipelines: readonly Pipeline[]): string | undefined {
  const hasSource = pipelines.some(({ inputs }) => inputs.some(({ instance }) => instance.kind !== "link"));
  const own = pipelines.find(({ incompleteness }) => incompleteness)?.incompleteness;
  return own ?? (hasSource ? undefined : `every input is a pipeline input, so no event would come. ${LIST_THEM}`);
}
