import { extname } from "node:path";
import { Worker } from "node:worker_threads";
import type { PipelineFiles } from "../shared/config/find-pipelines.ts";
import { type ErrorKind, LogflumeError, messageOf } from "../shared/support/errors.ts";
import type { LogSink } from "../shared/support/log.ts";
import { type Activities, SLICE_ACTIVITIES, type SliceActivityName } from "../shared/workflow/messages.ts";
import type { Flags } from "./arguments.ts";
import type { Invocation } from "./invocation.ts";

export interface ThreadSetup {
  readonly flags: Flags;
  readonly files: PipelineFiles;
  /** The connection string of the main thread's embedded Azurite, if it has one. */
  readonly embeddedConnection: string | undefined;
}

export type ToThread = { id: number; name: SliceActivityName; input: unknown } | "stop" | "close";
export type FromThread =
  { id: number; result: unknown } | { id: number; kind: ErrorKind; message: string } | { log: Parameters<LogSink> };

interface Lane {
  busy: number;
  run(name: SliceActivityName, input: unknown): Promise<unknown>;
}

/** A thread that compiles the pipeline for itself. It starts at its first slice, and again after a crash. */
function threadLane(invocation: Invocation, files: PipelineFiles): Lane {
  const { flags, host } = invocation;
  const waiting = new Map<number, PromiseWithResolvers<unknown>>();
  let [worker, nextId]: [Worker | undefined, number] = [undefined, 0];
  const send = (message: ToThread): void => worker?.postMessage(message);

  function start(): Worker {
    const workerData: ThreadSetup = { flags, files, embeddedConnection: invocation.embeddedConnection };
    let cause = "it exited";
    return new Worker(new URL(`../cli/slice-thread${extname(import.meta.filename)}`, import.meta.url), { workerData })
      .on("message", (message: FromThread) => {
        if ("log" in message) return host.log[message.log[0]](message.log[1], message.log[2]);
        if ("result" in message) waiting.get(message.id)?.resolve(message.result);
        else waiting.get(message.id)?.reject(new LogflumeError(message.kind, message.message));
      })
      .on("error", (error) => {
        cause = messageOf(error);
        host.log.error("a worker thread failed", { error: cause });
      })
      .on("exit", () => {
        worker = undefined;
        for (const { reject } of waiting.values())
          reject(new LogflumeError("internal", `a worker thread failed: ${cause}`));
      });
  }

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
      send({ id, name, input });
      return reply.promise.finally(() => waiting.delete(id));
    },
  };
}

/**
 * Spreads slices over this thread and `count - 1` more. A pool library would leave this thread idle,
 * and so cost one more copy of every lookup table.
 */
export function onThreads(
  activities: Activities,
  count: number,
  invocation: Invocation,
  files: PipelineFiles,
): Activities {
  const here: Lane = { busy: 0, run: (name, input) => activities[name](input as never) };
  const lanes = [here, ...Array.from({ length: count - 1 }, () => threadLane(invocation, files))];
  const spread =
    (name: SliceActivityName) =>
    (input: unknown): Promise<unknown> => {
      const lane = lanes.reduce((least, other) => (other.busy < least.busy ? other : least));
      lane.busy++;
      return lane.run(name, input).finally(() => lane.busy--);
    };
  return { ...activities, ...Object.fromEntries(SLICE_ACTIVITIES.map((name) => [name, spread(name)])) };
}
