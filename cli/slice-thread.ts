/** The entry point of a worker thread: runs the tasks that the main thread sends. */
import { parentPort, workerData } from "node:worker_threads";
import { createActivities } from "../shared/runtime/activities.ts";
import { App } from "../shared/runtime/app.ts";
import { kindOf, messageOf } from "../shared/support/errors.ts";
import { Invocation } from "./invocation.ts";
import type { FromThread, ThreadSetup, ToThread } from "./slice-threads.ts";

const { flags, files } = workerData as ThreadSetup;
const send = (message: FromThread): void => parentPort?.postMessage(message);
const stop = new AbortController();
const env = { ...process.env };
const invocation = await Invocation.open(flags, stop.signal, { env, sink: (...log) => send({ log }) });
const pipelines = await invocation.compile(files, { quiet: true });
// Only planning starts orchestrations, and the main thread does that.
const activities = createActivities(new App(pipelines, invocation.host, invocation.account), { start: async () => {} });

parentPort?.on("message", (message: ToThread) => {
  if (message === "stop") return stop.abort();
  if (message === "close") return void invocation.close().finally(() => process.stdout.write("", () => process.exit()));
  const { id, name, input, embeddedConnection } = message;
  env.AzureWebJobsStorage ||= embeddedConnection;
  activities[name](input as never).then(
    (result) => send({ id, result }),
    (error: unknown) => send({ id, kind: kindOf(error), message: messageOf(error) }),
  );
});
