import type { TokenCredential } from "@azure/core-auth";
import type { Environment } from "../core/config/literal.ts";
import type { Host } from "../core/pipeline/compilation.ts";
import { ECS_MODES } from "../core/pipeline/plugin.ts";
import { BUILT_IN } from "../plugins/registry.ts";
import { LogflumeError } from "../support/errors.ts";
import { lazy } from "../support/lazy.ts";
import { createLogger, stderrSink } from "../support/log.ts";

/** `value` as one of `choices`, for a flag or app setting called `name`. */
export function choose<Choice extends string>(name: string, value: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === value.trim().toLowerCase());
  if (choice === undefined)
    throw new LogflumeError("config", `${name} must be one of ${choices.join(", ")}, not "${value}"`);
  return choice;
}

function defaultCredential(env: Environment): () => Promise<TokenCredential> {
  return lazy(async () => {
    const { DefaultAzureCredential } = await import("@azure/identity");
    return new DefaultAzureCredential({ managedIdentityClientId: env.AZURE_CLIENT_ID });
  });
}

/** A host with the process's environment, standard error and Azure identity wherever `given` is silent. */
export function createHost(given: Partial<Host> = {}): Host {
  const env = given.env ?? process.env;
  return {
    env,
    ecs: given.ecs ?? choose("LOGFLUME_ECS_COMPATIBILITY", env.LOGFLUME_ECS_COMPATIBILITY || "v8", ECS_MODES),
    log: given.log ?? createLogger("info", stderrSink),
    signal: given.signal ?? new AbortController().signal,
    builtIn: BUILT_IN,
    plugins: given.plugins ?? [],
    credential: given.credential ?? defaultCredential(env),
  };
}
