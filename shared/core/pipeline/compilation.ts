import type { TokenCredential } from "@azure/core-auth";
import type { Logger } from "../../support/log.ts";
import type { Environment } from "../config/literal.ts";
import type { Problems } from "../config/problem.ts";
import type { Catalog } from "./catalog.ts";
import type { EcsMode } from "./plugin.ts";

/** What the program that runs a pipeline provides. */
export interface Host extends Catalog {
  /** For `${NAME}`. */
  readonly env: Environment;
  readonly ecs: EcsMode;
  readonly log: Logger;
  readonly signal: AbortSignal;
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
