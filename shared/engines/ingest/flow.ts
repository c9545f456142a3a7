import { messageOf } from "../../support/errors.ts";
import type { IngestDocument, Processor } from "./document.ts";
import { fail, NotLoaded, ProcessorFailure, UnusablePipeline } from "./failure.ts";

/** Elasticsearch's own limit. */
const DEEPEST_NESTING = 100;
const FAILURE_FIELDS = ["message", "processor_type", "processor_tag", "pipeline"].map((name) => `on_failure_${name}`);

export function sequence(processors: readonly Processor[]): Processor {
  if (processors.length === 1) return processors[0] as Processor;
  return (document) => {
    for (const processor of processors) {
      processor(document);
      if (document.stop) return;
    }
  };
}

export function guarded(condition: (document: IngestDocument) => boolean, body: Processor): Processor {
  return (document) => {
    if (condition(document)) body(document);
  };
}

/** Makes whatever `work` throws a `ProcessorFailure` that knows its processor. */
export function attributed<T>(
  work: (document: IngestDocument) => T,
  origin: ProcessorFailure["origin"],
): (document: IngestDocument) => T {
  return (document) => {
    try {
      return work(document);
    } catch (error) {
      if (error instanceof NotLoaded) throw error;
      const failure = error instanceof ProcessorFailure ? error : new ProcessorFailure(messageOf(error));
      failure.origin ??= origin;
      throw failure;
    }
  };
}

function handle({ message, origin }: ProcessorFailure, handler: Processor, document: IngestDocument): void {
  const { ingest } = document;
  ingest.on_failure_message = message;
  ingest.on_failure_processor_type = origin?.conditional ? "conditional" : (origin?.type ?? null);
  ingest.on_failure_processor_tag = origin?.tag ?? null;
  ingest.on_failure_pipeline = origin?.pipeline ?? null;
  try {
    handler(document);
  } finally {
    for (const name of FAILURE_FIELDS) delete ingest[name];
  }
}

/** `on_failure`, or without a handler, `ignore_failure`. */
export function recovering(body: Processor, handler?: Processor): Processor {
  return (document) => {
    try {
      body(document);
    } catch (error) {
      if (!(error instanceof ProcessorFailure) || error instanceof UnusablePipeline) throw error;
      if (handler) handle(error, handler, document);
    }
  };
}

export function asPipeline(name: string, body: Processor): Processor {
  return (document) => {
    const { pipelines, ingest } = document;
    if (pipelines.includes(name)) fail(`Cycle detected for pipeline: ${name}`);
    if (pipelines.length >= DEEPEST_NESTING) fail(`pipelines are nested more than ${DEEPEST_NESTING} deep`);
    pipelines.push(name);
    ingest.pipeline = name;
    try {
      body(document);
    } finally {
      pipelines.pop();
      ingest.pipeline = pipelines.at(-1) ?? null;
    }
    // `terminate` ends only the pipeline that it is in.
    if (document.stop === "terminate") document.stop = undefined;
  };
}
