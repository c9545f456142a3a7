import { Resolver } from "node:dns/promises";
import { codeOf, LogflumeError } from "../../../support/errors.ts";

export type RecordType = "A" | "AAAA" | "PTR";
/** `[]` if the name has no such record, and null if there is no such name. */
export type Records = string[] | null;

export interface QueryOptions {
  /** Each as `address:port`. */
  readonly servers: readonly string[];
  readonly timeoutMs: number;
  readonly retries: number;
}

const SILENT = new Set(["ETIMEOUT", "ECANCELLED", "ECONNREFUSED"]);

/** Each query has a resolver to itself, because a shared one shortens its own time-out after some quick answers. */
async function askOnce(
  server: string,
  name: string,
  type: RecordType,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<Records> {
  const timeout = Math.ceil(timeoutMs);
  const resolver = new Resolver({ timeout, tries: 1 });
  resolver.setServers([server]);
  const cancel = (): void => resolver.cancel();
  const timer = setTimeout(cancel, timeout);
  signal.addEventListener("abort", cancel);
  try {
    return (await resolver.resolve(name, type)) as string[];
  } catch (error) {
    if (codeOf(error) === "ENODATA") return [];
    if (codeOf(error) === "ENOTFOUND" || codeOf(error) === "EBADNAME") return null;
    throw error;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", cancel);
  }
}

/** Asks each server in turn. Gives an Error if they answer only with errors, and throws if none answers. */
export async function query(
  name: string,
  type: RecordType,
  { servers, timeoutMs, retries }: QueryOptions,
  signal: AbortSignal,
): Promise<Records | Error> {
  let refusal: Error | undefined;
  for (let round = 0; round <= retries && !refusal; round++) {
    for (const server of servers) {
      signal.throwIfAborted();
      try {
        return await askOnce(server, name, type, timeoutMs, signal);
      } catch (error) {
        if (!SILENT.has(codeOf(error) ?? "")) refusal = new Error(`${server} answered ${codeOf(error)} for ${name}`);
      }
    }
  }
  if (refusal) return refusal;
  signal.throwIfAborted();
  throw new LogflumeError("unavailable", `no answer from ${servers.join(", ")} within ${timeoutMs} ms`);
}
