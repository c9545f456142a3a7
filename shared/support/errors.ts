import { redact } from "./secret.ts";

/** Every failure is one of these. Dead letters, logs and the status page use the same words. */
export const ERROR_KINDS = {
  config: "The pipeline, or a file or setting that it needs, is wrong.",
  unavailable: "A service did not answer, or asked us to come back later. The work is retried.",
  unauthorized: "A service refused the credential. The work is retried.",
  malformed: "The data is not in the format that the codec reads.",
  too_large: "The data is over a stated limit.",
  condition: "A condition could not be evaluated for the event.",
  filter: "A filter failed on the event.",
  refused: "An output will not take the event as it is.",
  state: "Stored state is unreadable, or from a newer release.",
  stopped: "The process is shutting down.",
  internal: "A fault in logflume or in a plugin.",
} as const;

export type ErrorKind = keyof typeof ERROR_KINDS;

export class LogflumeError extends Error {
  readonly kind: ErrorKind;

  /** There is no `cause`: SDK errors hold whole requests, credentials included. */
  constructor(kind: ErrorKind, message: string) {
    super(redact(message));
    this.name = "LogflumeError";
    this.kind = kind;
  }
}

/** The message of anything thrown, safe to log and store. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join("; ");
  if (!(error instanceof Error)) return redact(String(error));
  // The Azure SDK's messages do not say which service they are about, and some not what it answered.
  const url = error.name === "RestError" && (error as { request?: { url?: string } }).request?.url;
  const service = url ? `${[URL.parse(url)?.origin, statusOf(error)].filter(Boolean).join(" answered ")}: ` : "";
  return redact(`${service}${error.message || (codeOf(error) ?? error.name)}`);
}

export function kindOf(error: unknown): ErrorKind {
  if (error instanceof LogflumeError) return error.kind;
  if (error instanceof Error && error.name === "AbortError") return "stopped";
  const status = statusOf(error);
  if (status === 401 || status === 403) return "unauthorized";
  return status !== undefined || (error instanceof Error && error.name === "RestError") ? "unavailable" : "internal";
}

/** The HTTP status of an Azure SDK or Elasticsearch client error. */
export function statusOf(error: unknown): number | undefined {
  const status = (error as { statusCode?: unknown } | null | undefined)?.statusCode;
  return typeof status === "number" ? status : undefined;
}

/** The `code` of a Node or Azure SDK error, such as `ENOENT` or `BlobArchived`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

/** The result of `request`, or undefined if the service answers with one of `statuses`. */
export async function unless<T>(statuses: readonly number[], request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (statuses.includes(statusOf(error) ?? 0)) return undefined;
    throw error;
  }
}
