import type { ByteWriter } from "../../../core/event/byte-writer.ts";
import type { Refusal } from "../../../core/pipeline/output.ts";
import type { SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { describeCause, SearchError } from "../../../engines/elasticsearch/errors.ts";
import { isTransient, type RetryPolicy, waitToRetry } from "../../../engines/elasticsearch/retry.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import type { Logger } from "../../../support/log.ts";
import type { Operation } from "./operation.ts";
import type { OutputSettings } from "./settings.ts";
import { type ItemResult, judge, type Verdict } from "./verdict.ts";

interface Setback {
  readonly operation: Operation;
  readonly verdict: Verdict;
  readonly reason: string;
}

export interface BulkTarget {
  readonly connection: SearchConnection;
  readonly settings: OutputSettings;
  readonly policy: RetryPolicy;
  readonly log: Logger;
  /** Holds the operations' bytes. */
  readonly writer: ByteWriter;
}

const QUERY = { filter_path: "items.*.status,items.*.error" };
const refusalOf = ({ operation, reason }: Setback): Refusal => ({ event: operation.event, reason });

/** Whether the server refused the whole request for something that a part of it may not have. */
const callsForSplit = (error: unknown): boolean =>
  error instanceof SearchError && (error.statusCode === 413 || error.type === "action_request_validation_exception");

/** A first try is one stretch of the bytes, and needs no copy. */
function bodyOf(operations: readonly Operation[], written: Buffer): Buffer {
  const adjoin = operations.every(({ start }, index) => index === 0 || start === operations[index - 1]?.end);
  if (adjoin) return written.subarray(operations[0]?.start, operations.at(-1)?.end);
  return Buffer.concat(operations.map(({ start, end }) => written.subarray(start, end)));
}

/** The usual reply, which is quicker to recognise than to parse. */
const allCreated = (count: number): string => `{"items":[${'{"index":{"status":201}},'.repeat(count).slice(0, -1)}]}`;

/** One request. Gives the operations that were not accepted. */
async function post(
  { connection, settings, writer }: BulkTarget,
  operations: readonly Operation[],
): Promise<Setback[]> {
  const { text } = await connection.send({
    method: "POST",
    path: settings.bulk_path,
    query: QUERY,
    body: bodyOf(operations, writer.bytes()),
  });
  if (text === allCreated(operations.length)) return [];
  const { items } = JSON.parse(text) as { items?: Record<string, ItemResult | undefined>[] };
  const setbacks: Setback[] = [];
  for (let index = 0; index < operations.length; index++) {
    const operation = operations[index] as Operation;
    const item = items?.length === operations.length ? items[index] : undefined;
    // A server may name an item for another action than was sent: `create` for `index`, say.
    const result = item && (item[operation.action] ?? Object.values(item)[0]);
    if (!result?.status)
      throw new LogflumeError("unavailable", `${connection.label} did not give a result for each document`);
    const verdict = judge(operation, result, settings);
    if (verdict !== "accepted")
      setbacks.push({ operation, verdict, reason: `${result.status} ${describeCause(result.error ?? {})}` });
  }
  return setbacks;
}

/** Sends operations until each is accepted or refused, and throws when the cluster is at fault for longer than the retries last. */
export class BulkWrite {
  readonly refusals: Refusal[] = [];
  dropped = 0;
  readonly #target: BulkTarget;
  readonly #forbidden: Setback[] = [];
  #anyAccepted = false;

  constructor(target: BulkTarget) {
    this.#target = target;
  }

  async send(operations: readonly Operation[]): Promise<void> {
    const { policy, log } = this.#target;
    // Only tries that get nowhere count, so a cluster that takes a part each time is never given up on.
    for (let pending = operations, attempt = 1; ; attempt++) {
      let waiting: Setback[];
      try {
        waiting = this.#sort(pending, await post(this.#target, pending));
      } catch (error) {
        if (callsForSplit(error)) return this.#split(pending, error);
        if (!isTransient(error) || !(await waitToRetry(policy, attempt))) throw error;
        log.debug("retrying a bulk request", { attempt, error: messageOf(error) });
        continue;
      }
      if (waiting.length === 0) return;
      if (waiting.length < pending.length) attempt = 1;
      if (!(await waitToRetry(policy, attempt))) return this.#giveUp(waiting);
      log.debug("retrying documents", { attempt, documents: waiting.length, error: waiting[0]?.reason });
      pending = waiting.map(({ operation }) => operation);
    }
  }

  /** A credential that can write nothing is an outage. One that lacks a single index must not hold up the others. */
  finish(): void {
    const [first] = this.#forbidden;
    if (first && !this.#anyAccepted) {
      throw new LogflumeError("unauthorized", `${this.#target.connection.label} refused to write: ${first.reason}`);
    }
    for (const setback of this.#forbidden) this.refusals.push(refusalOf(setback));
  }

  /** Books what is settled, and gives what is worth another try. */
  #sort(sent: readonly Operation[], setbacks: readonly Setback[]): Setback[] {
    this.#anyAccepted ||= setbacks.length < sent.length;
    const waiting: Setback[] = [];
    for (const setback of setbacks) {
      if (setback.verdict === "refused") this.refusals.push(refusalOf(setback));
      else if (setback.verdict === "dropped") this.dropped++;
      else if (setback.verdict === "forbidden") this.#forbidden.push(setback);
      else waiting.push(setback);
    }
    return waiting;
  }

  async #split(operations: readonly Operation[], error: unknown): Promise<void> {
    if (operations.length === 1) {
      this.refusals.push({ event: (operations[0] as Operation).event, reason: messageOf(error) });
      return;
    }
    const half = Math.ceil(operations.length / 2);
    await this.send(operations.slice(0, half));
    await this.send(operations.slice(half));
  }

  #giveUp(waiting: readonly Setback[]): void {
    const { connection, policy } = this.#target;
    if (policy.signal.aborted)
      throw new LogflumeError("stopped", `stopped with ${waiting.length} documents still to be retried`);
    const busy = waiting.find(({ verdict }) => verdict === "busy");
    if (busy) throw new LogflumeError("unavailable", `${connection.label} is not taking documents: ${busy.reason}`);
    for (const setback of waiting) this.refusals.push(refusalOf(setback));
  }
}
