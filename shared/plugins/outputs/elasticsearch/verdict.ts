import type { ErrorCause } from "../../../engines/elasticsearch/errors.ts";
import type { Operation } from "./operation.ts";
import type { OutputSettings } from "./settings.ts";

export interface ItemResult {
  readonly status: number;
  readonly error?: ErrorCause;
}

/**
 * What an item's result means. `busy` and `doubtful` are both retried; when the retries run out, the first is
 * an outage and the second a dead letter. `forbidden` is either, by whether the credential can write at all.
 */
export type Verdict = "accepted" | "dropped" | "refused" | "busy" | "doubtful" | "forbidden";

/** A script or ingest processor that fails on a document gives 500, as a failing node does. */
const isDocumentsFault = (error: ErrorCause | undefined): boolean =>
  error?.header?.processor_type !== undefined || /processor|script|null_pointer|class_cast/.test(error?.type ?? "");

export function judge(
  { action, versioned }: Operation,
  { status, error }: ItemResult,
  settings: OutputSettings,
): Verdict {
  // A delete of a missing document has status 404, but no error.
  if (status < 300 || (status === 404 && !error)) return "accepted";
  if (status === 409 && (action === "create" || versioned)) return "accepted";
  if (settings.drop_error_types.includes(error?.type ?? "")) return "dropped";
  if (settings.dlq_custom_codes.includes(status)) return "refused";
  if (status === 401 || error?.type === "security_exception") return "forbidden";
  if (status === 403 || status === 409 || (status === 500 && isDocumentsFault(error))) return "doubtful";
  return status === 408 || status === 429 || status >= 500 ? "busy" : "refused";
}
