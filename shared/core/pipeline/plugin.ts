import type { TokenCredential } from "@azure/core-auth";
import type { Logger } from "../../support/log.ts";
import type { Environment } from "../config/literal.ts";
import type { SettingsOf, SettingsSchema } from "../config/setting.ts";
import type { Codec } from "./codec.ts";
import type { Filter, FilterContext } from "./filter.ts";
import type { Input } from "./input.ts";
import type { LinkOutput, Output } from "./output.ts";

export const ECS_MODES = ["disabled", "v1", "v8"] as const;
export type EcsMode = (typeof ECS_MODES)[number];

/** Shown on the reference page, and run by a test. One without `input` is only compiled. */
export interface Example {
  readonly title: string;
  /** The plugin as a pipeline writes it: `name { ... }`. */
  readonly config: string;
  /** `v8` when absent. */
  readonly ecs?: EcsMode;
  /** Files beside the pipeline, by name. */
  readonly files?: Readonly<Record<string, string>>;
  /** For a filter, events as JSON lines. For a codec, the text that it reads. */
  readonly input?: string;
  /** Events as JSON lines. `@timestamp` and `@version` are compared only where they stand. */
  readonly output?: string;
}

/** What a plugin may ask of the engine. `Name` is the union of its settings' names. */
export interface PluginContext<Name extends string = string> {
  readonly id: string;
  readonly pipeline: string;
  /** The plugin's own `ecs_compatibility`, or else the pipeline's. */
  readonly ecs: EcsMode;
  readonly log: Logger;
  /** The folder that the pipeline lies in. */
  readonly directory: string;
  /** The variables that `${NAME}` reads. */
  readonly env: Environment;
  /** Aborts at shutdown. Every wait and retry loop must end on it. */
  readonly signal: AbortSignal;
  /** The Azure identity for an account that is named without a key. Tests inject it. */
  credential(): Promise<TokenCredential>;
  /** True if the pipeline wrote this setting. */
  given(setting: Name): boolean;
  /** An absolute path. A relative one is looked for in the current folder, then beside the pipeline. */
  resolvePath(path: string): string;
  /** An error to throw, pointing at the setting, or at character `index` of its text. */
  problem(setting: Name | undefined, message: string, index?: number): Error;
  /** Refuses the pipeline like `problem`, but lets `create` go on to find more. */
  report(setting: Name | undefined, message: string, index?: number): void;
  warn(setting: Name | undefined, message: string): void;
}

/** What a probe found: that the plugin can work, or why that is in doubt. */
export type Finding = { readonly works: string } | { readonly doubt: string };

export interface Lifecycle {
  /** Tries the connection and the rights, and changes nothing. Throws if the plugin could not work. `start` has not run. */
  probe?(): Promise<Finding>;
  /** Connects, or loads what is large or remote. Runs before the first event, and again later if it threw. */
  start?(): Promise<void>;
  /** Must also be safe when `start` never ran. */
  close?(): Promise<void>;
}

export interface PluginDefinition<Schema extends SettingsSchema, Instance, Context> {
  readonly name: string;
  /** Markdown. The first sentence is the summary in the index. */
  readonly description: string;
  readonly settings: Schema;
  /** Logstash settings that cannot work here, each with the reason and the alternative. */
  readonly refused?: Readonly<Record<string, string>>;
  /** Logstash settings that mean nothing here, each with the reason. They are accepted with a warning. */
  readonly ignored?: Readonly<Record<string, string>>;
  /** Each way in which it differs from the Logstash plugin, for the compatibility page. */
  readonly differences?: readonly string[];
  /** The npm packages that it needs beyond the engine's. A deployment holds one only if a pipeline needs it. */
  readonly packages?: readonly (string | { readonly name: string; when(settings: SettingsOf<Schema>): boolean })[];
  readonly examples: readonly Example[];
  /** Checks and compiles the settings. It may read local files, but must not connect: `logflume check` calls it too. */
  create(settings: SettingsOf<Schema>, context: Context): Instance | Promise<Instance>;
}

type Names<Schema> = keyof Schema & string;
/** An input or output that takes `codec =>` names its default. */
type CodecChoice = { readonly defaultCodec?: string };
export type CodecContext<Name extends string = string> = PluginContext<Name> & {
  /** Only for a plugin that has a `defaultCodec`. */
  readonly codec: Codec & { readonly name: string };
};

export type CodecPlugin = PluginDefinition<SettingsSchema, Codec, PluginContext> & { readonly kind: "codec" };
export type FilterPlugin = PluginDefinition<SettingsSchema, Filter, FilterContext> & { readonly kind: "filter" };
export type InputPlugin = PluginDefinition<SettingsSchema, Input, CodecContext> &
  CodecChoice & { readonly kind: "input" };
export type OutputPlugin = PluginDefinition<SettingsSchema, Output | LinkOutput, CodecContext> &
  CodecChoice & { readonly kind: "output" };

export interface PluginsByKind {
  input: InputPlugin;
  codec: CodecPlugin;
  filter: FilterPlugin;
  output: OutputPlugin;
}
export type PluginKind = keyof PluginsByKind;
export const PLUGIN_KINDS: readonly PluginKind[] = ["input", "codec", "filter", "output"];
export type Plugin = PluginsByKind[PluginKind];

export function defineInput<Schema extends SettingsSchema>(
  definition: PluginDefinition<Schema, Input, CodecContext<Names<Schema> | "codec">> & CodecChoice,
): InputPlugin {
  return { ...definition, kind: "input" } as InputPlugin;
}

export function defineCodec<Schema extends SettingsSchema>(
  definition: PluginDefinition<Schema, Codec, PluginContext<Names<Schema>>>,
): CodecPlugin {
  return { ...definition, kind: "codec" } as CodecPlugin;
}

export function defineFilter<Schema extends SettingsSchema>(
  definition: PluginDefinition<Schema, Filter, FilterContext<Names<Schema>>>,
): FilterPlugin {
  return { ...definition, kind: "filter" } as FilterPlugin;
}

export function defineOutput<Schema extends SettingsSchema>(
  definition: PluginDefinition<Schema, Output | LinkOutput, CodecContext<Names<Schema> | "codec">> & CodecChoice,
): OutputPlugin {
  return { ...definition, kind: "output" } as OutputPlugin;
}
