import { codeOf, kindOf, LogflumeError, messageOf, statusOf } from "../../../support/errors.ts";
import { type RequestOptions, type RequestPolicy, Requests } from "../../../support/requests.ts";
import type { Context } from "./settings.ts";

/** Few tries, because the other blobs of a task commit only when this one has been given up. */
const POLICY: RequestPolicy = { tries: { busy: 4, broken: 4, silent: 1 }, abortsAtShutdown: true };

export type Requester = <T>(action: string, request: (options: RequestOptions) => Promise<T>) => Promise<T>;

/** Makes one input's requests, and says in each error what failed and why. */
export function requesterOf(context: Pick<Context, "signal" | "log">): Requester {
  const requests = new Requests(POLICY, context);
  return (action, request) =>
    requests.run(action, request).catch((error: unknown) => {
      if (context.signal.aborted) throw new LogflumeError("stopped", `cannot ${action}: the process is stopping`);
      if (error instanceof LogflumeError && error.kind === "unavailable") throw error;
      const cause = [statusOf(error), codeOf(error), messageOf(error).split("\n")[0]].filter(Boolean).join(" ");
      if (kindOf(error) !== "unauthorized") throw new LogflumeError("unavailable", `cannot ${action}: ${cause}`);
      throw new LogflumeError(
        "unauthorized",
        `cannot ${action}: ${cause} Check the credential, and that it may read and list (Storage Blob Data Reader).`,
      );
    });
}
