import { extname } from "node:path";
import { Worker } from "node:worker_threads";
import type { PipelineFiles } from "../shared/core/config/find-pipelines.ts";
import { type Activities, WORK_ACTIVITIES, type WorkActivityName } from "../shared/runtime/schedule/messages.ts";
import { type ErrorKind, LogflumeError, messageOf } from "../shared/support/errors.ts";
import type { LogSink } from "../shared/support/log.ts";
import type { Flags } from "./arguments.ts";
import type { Invocation } from "./invocation.ts";

export interface ThreadSetup {
  readonly flags: Flags;
  readonly files: readonly PipelineFiles[];
}

/** `embeddedConnection` is that of the main thread's embedded Azurite, if it has one. */
export type ToThread =
  { id: number; name: WorkActivityName; input: unknown; embeddedConnection: string | undefined } | "stop" | "close";
export type FromThread =
  { id: number; result: unknown } | { id: number; kind: ErrorKind; message: string } | { log: Parameters<LogSink> };

interface Thread {
  busy: number;
  run(name: WorkActivityName, input: unknown): Promise<unknown>;
}

/** A thread that compiles the pipeline for itself. After a crash, it starts again at its next task. */
function openThread(invocation: Invocation, files: readonly PipelineFiles[]): Thread {
  const { flags, host } = invocation;
  const waiting = new Map<number, PromiseWithResolvers<unknown>>();
  let [worker, nextId]: [Worker | undefined, number] = [undefined, 0];
  const send = (message: ToThread): void => worker?.postMessage(message);

  function start(): Worker {
    const workerData: ThreadSetup = { flags, files };
    let cause = "it exited";
    return new Worker(new URL(`../cli/slice-thread${extname(import.meta.filename)}`, import.meta.url), { workerData })
      .on("message", (message: FromThread) => {
        if ("log" in message) return host.log[message.log[0]](message.log[1], message.log[2]);
        if ("result" in message) waiting.get(message.id)?.resolve(message.result);
        else waiting.get(message.id)?.reject(new LogflumeError(message.kind, message.message));
      })
      .on("error", (error) => {
        cause = messageOf(error);
      })
      .on("exit", () => {
        worker = undefined;
        if (waiting.size > 0) host.log.error("a worker thread failed", { error: cause });
        for (const { reject } of waiting.values())
          reject(new LogflumeError("internal", `a worker thread failed: ${cause}`));
      });
  }

  worker = start();
  host.signal.addEventListener("abort", () => send("stop"));
  invocation.onClose(async () => {
    send("close");
    if (worker) await new Promise((resolve) => worker?.once("exit", resolve));
  });
  return {
    busy: 0,
    run(name, input) {
      worker ??= start();
      const [id, reply] = [nextId++, Promise.withResolvers<unknown>()];
      waiting.set(id, reply);
      send({ id, name, input, embeddedConnection: invocation.embeddedConnection });
      return reply.promise.finally(() => waiting.delete(id));
    },
  };
}

/**
 * Starts `count - 1` threads, and returns the function that spreads tasks over them and this thread.
 * A pool library would leave this thread idle, and so cost one more copy of every lookup table.
 */
export function startThreads(
  count: number,
  invocation: Invocation,
  files: readonly PipelineFiles[],
): (own: Activities) => Activities {
  const threads = Array.from({ length: count - 1 }, () => openThread(invocation, files));
  return (own) => {
    const all: Thread[] = [{ busy: 0, run: (name, input) => own[name](input as never) }, ...threads];
    const spread =
      (name: WorkActivityName) =>
      (input: unknown): Promise<unknown> => {
        // On a tie a thread takes it, since this one also plans.
        const thread = all.reduce((least, other) => (other.busy <= least.busy ? other : least));
        thread.busy++;
        return thread.run(name, input).finally(() => thread.busy--);
      };
    return { ...own, ...Object.fromEntries(WORK_ACTIVITIES.map((name) => [name, spread(name)])) };
  };
}
