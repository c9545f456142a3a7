import type { Event } from "../../../core/event/event.ts";
import type { Template } from "../../../core/event/template.ts";
import type { Outcome } from "../../../core/pipeline/filter.ts";
import type { IngestDocument } from "../../../engines/ingest/document.ts";
import { fail, NotLoaded, ProcessorFailure } from "../../../engines/ingest/failure.ts";
import { mapWithinTime, TIMED_OUT } from "../../../support/time-limit.ts";
import type { Catalog } from "./catalog.ts";
import { applyDocument, dataStreamOf, givenFor, toDocument } from "./marshal.ts";

export const FAILURE = "_ingest_pipeline_failure";
const NONE = "_none";

export interface RunOptions {
  readonly catalog: Catalog;
  readonly pipelineName: Template | undefined;
  readonly timeoutMs: number;
  readonly signal: AbortSignal;
}

/** Changes the event. Up to then nothing is changed, so an attempt can be interrupted or repeated. */
type Conclusion = (event: Event) => Outcome;

const unmatched: Conclusion = () => "unmatched";

const dropped: Conclusion = (event) => {
  event.cancel();
  return "unmatched";
};

function failed(failure: ProcessorFailure, pipeline: string | undefined): Conclusion {
  return (event) => {
    event.tag(FAILURE);
    event.metadata ??= {};
    event.metadata[FAILURE] = { ...(pipeline !== undefined && { pipeline }), ...failure.details() };
    return "failed";
  };
}

function renderName(template: Template, event: Event): string | undefined {
  const name = template.render(event);
  return name.includes("%{") || name === "" ? undefined : name;
}

/** Runs a pipeline, and after a `reroute`, the default pipeline of the new destination. */
function follow(catalog: Catalog, first: string, document: IngestDocument): void {
  const visited = [document.ctx._index];
  for (let name: string | undefined = first; name !== undefined && name !== NONE; ) {
    const run = catalog.pipeline(name) ?? fail(`pipeline with id [${name}] does not exist`);
    run(document);
    const index = document.ctx._index;
    if (document.stop !== "reroute" || index === visited.at(-1)) return;
    if (visited.includes(index)) fail(`index cycle detected: ${[...visited, index].join(", ")}`);
    visited.push(index);
    document.stop = undefined;
    name = catalog.defaultPipeline(String(index));
  }
}

function attempt(event: Event, { catalog, pipelineName }: RunOptions): Conclusion | NotLoaded {
  let name: string | undefined;
  try {
    const stream = dataStreamOf(event);
    name = pipelineName ? renderName(pipelineName, event) : stream && catalog.defaultPipeline(stream);
    if (name === undefined || name === NONE) return unmatched;
    const given = givenFor(event, stream);
    const document = toDocument(event, given);
    follow(catalog, name, document);
    if (document.stop === "drop") return dropped;
    return (target) => {
      applyDocument(target, document, given);
      return "matched";
    };
  } catch (error) {
    if (error instanceof ProcessorFailure) return failed(error, name);
    if (error instanceof NotLoaded) return error;
    throw error;
  }
}

/** Throws, with no event changed, if a pipeline is needed that is neither cached nor to be had. */
export async function runBatch(events: readonly Event[], options: RunOptions): Promise<Outcome[]> {
  const { catalog, timeoutMs, signal } = options;
  const timedOut = failed(new ProcessorFailure(`the pipeline took more than ${timeoutMs} ms`), undefined);
  const conclusions: Conclusion[] = [];
  catalog.tick();
  while (conclusions.length < events.length) {
    // Once one event has to wait, the rest probably wait for the same thing, so they are not tried yet.
    let waiting: NotLoaded | undefined;
    const work = (event: Event): Conclusion | NotLoaded => {
      const result = waiting ?? attempt(event, options);
      if (result instanceof NotLoaded) waiting = result;
      return result;
    };
    for (const result of await mapWithinTime(events.slice(conclusions.length), timeoutMs, work, signal)) {
      if (result instanceof NotLoaded) break;
      conclusions.push(result === TIMED_OUT ? timedOut : result);
    }
    await waiting?.load();
  }
  return events.map((event, index) => (conclusions[index] as Conclusion)(event));
}
