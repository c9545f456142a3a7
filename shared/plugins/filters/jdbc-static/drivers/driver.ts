import type { PluginContext } from "../../../../core/pipeline/plugin.ts";
import type { ErrorKind } from "../../../../support/errors.ts";
import type { Secret } from "../../../../support/secret.ts";
import type { RemoteValue } from "../column-types.ts";

export const CONNECT_TIMEOUT_SECONDS = 10;

export interface Login {
  readonly user?: string;
  readonly password?: Secret;
}

export interface Reading {
  readonly query: string;
  readonly login: Login;
  /** Aborting it must end the read and close the connection. */
  readonly signal: AbortSignal;
  /** Neither callback throws. */
  onColumns(names: readonly string[]): void;
  onRow(values: readonly RemoteValue[]): void;
}

/** A remote database. It connects for each read, as Logstash does, so that nothing is held between loads. */
export interface Source {
  /** For messages. It holds no credential. */
  readonly name: string;
  /** What the URL itself gives. */
  readonly login: Login;
  read(reading: Reading): Promise<void>;
  /** `unavailable` for what may pass by itself; otherwise someone has to put it right. */
  kindOf(error: unknown): ErrorKind;
}

export type DriverContext = Pick<PluginContext, "resolvePath" | "credential">;

/** Waits for `work`, but no longer than until `signal` aborts. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener("abort", () => reject(signal.reason), { once: true });
    work.then(resolve, reject);
  });
}
