import type { TokenCredential } from "@azure/core-auth";
import type { Environment } from "../config/literal.ts";
import type { Problems } from "../config/problem.ts";
import type { Logger } from "../support/log.ts";
import type { EcsMode, Plugin } from "./plugin.ts";

/** What the program that runs a pipeline provides. */
export interface Host {
  /** For `${NAME}`. */
  readonly env: Environment;
  readonly ecs: EcsMode;
  readonly log: Logger;
  readonly signal: AbortSignal;
  /** Plugins of the app's own. One takes the place of a built-in plugin of the same name. */
  readonly plugins: readonly Plugin[];
  credential(): Promise<TokenCredential>;
}

/** The state of compiling one pipeline. */
export interface Compilation extends Host {
  readonly pipeline: string;
  readonly directory: string;
  readonly problems: Problems;
  /** The written ids, and how many ids have been made up for each plugin. */
  readonly ids: Map<string, number>;
}
