import { ERROR_KINDS, type ErrorKind, LogflumeError } from "../../support/errors.ts";
import type { App } from "../app.ts";
import { report } from "../report.ts";
import { AT_ONCE } from "../schedule/entry.ts";
import type { Task } from "../schedule/messages.ts";
import { afterTaskFailure } from "../schedule/policy.ts";
import { noteOutage } from "./outage.ts";
import { deleteStaged } from "./staged.ts";

const MARKED = new RegExp(`\\[logflume (${Object.keys(ERROR_KINDS).join("|")})\\] (.*)`);

/** What an activity throws. History stores it and only its text comes back, so it names its kind. */
export function toHistory({ kind, message }: LogflumeError): LogflumeError {
  return new LogflumeError(kind, `[logflume ${kind}] ${message.replaceAll("\n", " ")}`);
}

function fromHistory(text: string): LogflumeError {
  const [, kind, message] = MARKED.exec(text) ?? [];
  if (kind && message) return new LogflumeError(kind as ErrorKind, message);
  return new LogflumeError("internal", `a task has died: ${text.split("\n")[0]}`);
}

/**
 * A task has failed as a whole: an output or the state is down, or its worker has died. Its units wait, and come back
 * in smaller tasks. The input's other units share the cause, so they wait for a probe to succeed.
 */
export async function failTask(app: App, task: Task & { readonly error: string }): Promise<null> {
  const error = fromHistory(task.error);
  for (const portion of task.portions) {
    const { source, keys } = portion;
    const feed = app.feedOf(task.pipeline, source);
    if (!feed) continue;
    const { waiting } = feed;
    if (error.kind === "stopped") {
      await waiting.release(task.id, keys, (entry) => ({ ...entry, dueMs: AT_ONCE }));
      continue;
    }
    // If the state is down, this fails too, and the cause must be in the log all the same.
    const entries = await waiting.takenBy(task.id, keys).catch(() => undefined);
    // This portion was committed, and the failure is another's.
    if (entries?.length === 0 && task.portions.length > 1) continue;
    const [first, second] = entries ?? [];
    await report(app, feed, second ? "" : (first?.unit ?? ""), error, { failedBlobs: second && entries?.length });
    await noteOutage(feed, task, portion);
    await waiting.release(task.id, keys, (entry) => afterTaskFailure(entry, Date.now()));
  }
  if (task.stages) await deleteStaged(app, task);
  return null;
}
