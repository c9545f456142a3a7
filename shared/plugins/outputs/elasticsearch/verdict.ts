import { describeCause, type ErrorCause } from "../../../engines/elasticsearch/errors.ts";
import { cureFor, type Sent } from "./index-fault.ts";
import type { Operation } from "./operation.ts";

export interface ItemResult {
  readonly status: number;
  readonly error?: ErrorCause;
}

/**
 * What an item's result means. `busy` and `doubtful` are both retried; when the retries run out, the first is
 * held and the second a dead letter. `held` is a fault of the whole index, which takes a person to mend.
 */
type Verdict = "dropped" | "refused" | "busy" | "doubtful" | "held";

export interface Setback {
  readonly operation: Operation;
  readonly verdict: Verdict;
  readonly reason: string;
}

/** A script or ingest processor that fails on a document gives 500, as a failing node does. */
const isDocumentsFault = (error: ErrorCause | undefined): boolean =>
  error?.header?.processor_type !== undefined || /processor|script|null_pointer|class_cast/.test(error?.type ?? "");

function verdictOnFailure({ status, error }: ItemResult): Verdict {
  if (status === 409 || (status === 500 && isDocumentsFault(error))) return "doubtful";
  return status === 408 || status === 429 || status >= 500 ? "busy" : "refused";
}

/** Undefined if the operation was accepted. */
export function judge(operation: Operation, result: ItemResult, sent: Sent): Setback | undefined {
  const { settings } = sent;
  const { status, error } = result;
  // A delete of a missing document has status 404, but no error.
  if (status < 300 || (status === 404 && !error)) return undefined;
  if (status === 409 && (operation.action === "create" || operation.versioned)) return undefined;
  const reason = `${status} ${describeCause(error ?? {})}`;
  if (settings.drop_error_types.includes(error?.type ?? "")) return { operation, verdict: "dropped", reason };
  if (settings.dlq_custom_codes.includes(status)) return { operation, verdict: "refused", reason };
  const cure = cureFor(operation, status, error, sent);
  // This reason goes to the log, so the document that a lost shard's error quotes is cut off.
  if (cure) return { operation, verdict: "held", reason: `${reason.replace(/, request: .*|[;.]$/s, "")}. ${cure}.` };
  return { operation, verdict: verdictOnFailure(result), reason };
}
