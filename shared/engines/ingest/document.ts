import type { Fields } from "../../core/event/value.ts";

/** The fields of `ctx` that describe the document and are no part of its source. */
export const METADATA_FIELDS: readonly string[] = [
  "_index",
  "_id",
  "_routing",
  "_version",
  "_version_type",
  "_if_seq_no",
  "_if_primary_term",
  "_dynamic_templates",
];

export interface IngestDocument {
  /** The source, with the metadata fields that are set. */
  readonly ctx: Fields;
  /** What a pipeline reaches as `_ingest`. */
  readonly ingest: Fields;
  /** The pipelines under way, outermost first. */
  readonly pipelines: string[];
  /** Why no further processor runs. */
  stop: "drop" | "terminate" | "reroute" | undefined;
}

export type Processor = (document: IngestDocument) => void;

/** Takes `ctx` over. `timestamp` is `_ingest.timestamp`. */
export function createDocument(ctx: Fields, timestamp: string): IngestDocument {
  return { ctx, ingest: { timestamp }, pipelines: [], stop: undefined };
}
