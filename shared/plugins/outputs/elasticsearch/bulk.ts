import type { ByteWriter } from "../../../core/event/byte-writer.ts";
import type { Refusal } from "../../../core/pipeline/output.ts";
import type { SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { SearchError } from "../../../engines/elasticsearch/errors.ts";
import { isTransient, type RetryPolicy, waitToRetry } from "../../../engines/elasticsearch/retry.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { isReadOnly } from "./index-fault.ts";
import type { Operation } from "./operation.ts";
import type { OutputSettings } from "./settings.ts";
import { type ItemResult, judge, type Setback } from "./verdict.ts";

export interface BulkTarget {
  readonly connection: SearchConnection;
  readonly settings: OutputSettings;
  readonly policy: RetryPolicy;
  /** Holds the operations' bytes. */
  readonly writer: ByteWriter;
}

const FILTER_PATH = "items.*.status,items.*.error";
/** How many tries that get only a part through are not counted against `max_retries`. */
const MOST_PARTIAL_TRIES = 100;

function refusalOf({ operation: { event, index }, verdict, reason }: Setback): Refusal {
  if (verdict !== "held" && verdict !== "busy") return { event, reason };
  const fact = `the index "${index}" takes no documents: ${reason}`;
  return { event, reason: fact, isTemporary: true, isReadOnly: isReadOnly(reason) };
}

/** Whether the server refused the whole request for something that a part of it may not have. */
function callsForSplit(error: unknown, operations: readonly Operation[], settings: OutputSettings): boolean {
  if (!(error instanceof SearchError)) return false;
  if (error.statusCode === 413 || error.type === "action_request_validation_exception") return true;
  // Date math that an ingest pipeline chose, and that only the server can judge.
  return error.statusCode === 400 && !settings.index && operations.some(({ index }) => index.startsWith("<"));
}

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
    // The server must give up on a lost shard before we give up on the server, or that index would fail the whole request.
    query: {
      filter_path: FILTER_PATH,
      timeout: settings.parameters?.get("timeout") ?? `${Math.ceil(connection.replyMs / 2)}ms`,
    },
    body: bodyOf(operations, writer.bytes()),
  });
  if (text === allCreated(operations.length)) return [];
  const { items } = JSON.parse(text) as { items?: Record<string, ItemResult | undefined>[] };
  const sent = { settings, pipelines: new Set(operations.map(({ pipeline }) => pipeline)) };
  const setbacks: Setback[] = [];
  for (let index = 0; index < operations.length; index++) {
    const operation = operations[index] as Operation;
    const item = items?.length === operations.length ? items[index] : undefined;
    // A server may name an item for another action than was sent: `create` for `index`, say.
    const result = item && (item[operation.action] ?? Object.values(item)[0]);
    if (!result?.status)
      throw new LogflumeError("unavailable", `${connection.label} did not give a result for each document`);
    const setback = judge(operation, result, sent);
    if (setback) setbacks.push(setback);
  }
  return setbacks;
}

/** Sends operations until each is accepted or refused, and throws when the cluster is at fault for longer than the retries last. */
export class BulkWrite {
  readonly refusals: Refusal[] = [];
  dropped = 0;
  readonly #target: BulkTarget;
  #retried = false;

  constructor(target: BulkTarget) {
    this.#target = target;
  }

  async send(operations: readonly Operation[]): Promise<void> {
    const { policy, settings } = this.#target;
    let partialTries = 0;
    for (let pending = operations, attempt = 1; ; attempt++) {
      let waiting: Setback[];
      try {
        waiting = this.#sort(await post(this.#target, pending));
      } catch (error) {
        if (callsForSplit(error, pending, settings)) return this.#split(pending, error);
        if (!isTransient(error) || !(await waitToRetry(policy, attempt))) throw error;
        this.#reportRetry(pending.length, messageOf(error));
        continue;
      }
      if (waiting.length === 0) return;
      if (waiting.length < pending.length && partialTries++ < MOST_PARTIAL_TRIES) attempt = 1;
      if (!(await waitToRetry(policy, attempt))) return this.#giveUp(waiting);
      this.#reportRetry(waiting.length, waiting[0]?.reason);
      pending = waiting.map(({ operation }) => operation);
    }
  }

  /** One warning for a batch is enough, since log lines are paid for. */
  #reportRetry(documents: number, error: string | undefined): void {
    this.#target.policy.log[this.#retried ? "debug" : "warn"]("sending documents again", { documents, error });
    this.#retried = true;
  }

  /** Books what is settled, and gives what is worth another try. */
  #sort(setbacks: readonly Setback[]): Setback[] {
    const waiting: Setback[] = [];
    for (const setback of setbacks) {
      if (setback.verdict === "refused" || setback.verdict === "held") this.refusals.push(refusalOf(setback));
      else if (setback.verdict === "dropped") this.dropped++;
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
    if (this.#target.policy.signal.aborted)
      throw new LogflumeError("stopped", `stopped with ${waiting.length} documents still to be retried`);
    // The request was answered, so the fault is an index's or a node's, and only these documents must wait.
    for (const setback of waiting) this.refusals.push(refusalOf(setback));
  }
}
