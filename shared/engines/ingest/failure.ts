import type { Fields } from "../../core/event/value.ts";

/** A processor failed on a document. It is not an `Error`: pipelines ignore these routinely, and a stack trace is slow. */
export class ProcessorFailure {
  readonly message: string;
  /** The innermost processor that failed. The pipeline fills it in. */
  origin: { type: string; tag: string | null; pipeline: string; conditional: boolean } | undefined;

  constructor(message: string) {
    this.message = message;
  }

  details(): Fields {
    const { origin, message } = this;
    if (!origin) return { message };
    const { type, tag, pipeline } = origin;
    return { message, pipeline, processor_type: type, ...(tag !== null && { processor_tag: tag }) };
  }
}

/** A pipeline uses what is not supported. No `on_failure` catches this, or that part would be skipped unseen. */
export class UnusablePipeline extends ProcessorFailure {}

/** Where a pipeline may store or test a message, it is worded as in Elasticsearch. */
export function fail(message: string): never {
  throw new ProcessorFailure(message);
}

/**
 * Processors never wait. One that needs something which is not loaded yet throws this, past every `on_failure`;
 * the caller awaits `load` and runs the document again from the start.
 */
export class NotLoaded {
  readonly load: () => Promise<unknown>;

  constructor(load: () => Promise<unknown>) {
    this.load = load;
  }
}
