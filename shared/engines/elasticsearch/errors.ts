import { type ErrorKind, LogflumeError } from "../../support/errors.ts";
import { redact } from "../../support/secret.ts";

/** An error as the server describes it, for a request, a shard or one item of a bulk request. */
export interface ErrorCause {
  readonly type?: string;
  readonly reason?: string | null;
  readonly caused_by?: ErrorCause;
  readonly root_cause?: readonly ErrorCause[];
  readonly header?: { readonly processor_type?: unknown };
}

/** A reply with a status that the caller did not expect. */
export class SearchError extends LogflumeError {
  readonly statusCode: number;
  /** Such as `index_not_found_exception`. */
  readonly type: string | undefined;

  constructor(statusCode: number, type: string | undefined, message: string) {
    super(kindOfStatus(statusCode), message);
    this.statusCode = statusCode;
    this.type = type;
  }
}

function kindOfStatus(status: number): ErrorKind {
  if (status === 401 || status === 403 || status === 407) return "unauthorized";
  if (status === 413) return "too_large";
  return status === 408 || status === 429 || status >= 500 ? "unavailable" : "config";
}

/** `type: reason`, followed by what caused it. */
export function describeCause(cause: ErrorCause): string {
  const chain: ErrorCause[] = [];
  for (let link: ErrorCause | undefined = cause; link; link = link.caused_by) chain.push(link);
  const parts = [...chain, ...(cause.root_cause?.slice(0, 1) ?? [])].map(({ type, reason }) =>
    [type, reason].filter(Boolean).join(": "),
  );
  return redact([...new Set(parts)].join("; "));
}

const LONGEST_DETAIL = 1000;

/** `what` names the request and the host. The body may be a proxy's page and not JSON. */
export function errorForReply(what: string, status: number, body: string): SearchError {
  let cause: ErrorCause | string | undefined;
  try {
    cause = JSON.parse(body).error;
  } catch {
    cause = redact(body)
      .replace(/<(?!secret>)[^<>]*>/g, " ")
      .replace(/\s+/g, " ")
      .trim();
  }
  const described = cause && typeof cause === "object" ? cause : { reason: String(cause ?? body) };
  const detail = describeCause(described).slice(0, LONGEST_DETAIL);
  return new SearchError(status, described.type, `${what} was answered with ${status}${detail && `: ${detail}`}`);
}

const HINTS: readonly [RegExp, string][] = [
  [
    /self.signed|unable to (?:get|verify)/i,
    "Name its authority in ssl_certificate_authorities or ca_trusted_fingerprint.",
  ],
  [/wrong version number|packet length too long/, "It does not seem to speak TLS: try http://."],
  [/certificate required/, "It wants a client certificate: set ssl_certificate and ssl_key."],
];

/** A request that got no reply. */
export function errorForSilence(what: string, cause: string): LogflumeError {
  const hint = HINTS.find(([pattern]) => pattern.test(cause))?.[1];
  // OpenSSL puts codes and its own file names around the reason.
  const reason = /:SSL routines:[^:]*:([^:]+)/.exec(cause)?.[1] ?? cause.trim();
  return new LogflumeError("unavailable", `${what} got no reply: ${reason}${hint ? `. ${hint}` : ""}`);
}
