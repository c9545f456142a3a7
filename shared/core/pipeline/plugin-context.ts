import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Logger } from "../../support/log.ts";
import { ConfigError } from "../config/problem.ts";
import type { Place, PluginNode } from "../config/syntax.ts";
import type { Compilation } from "./compilation.ts";
import type { EcsMode, PluginContext } from "./plugin.ts";

function placeOf(node: PluginNode, setting: string | undefined, index?: number): Place {
  const entry = node.settings.find(({ name }) => name === setting);
  if (!entry) return node.place;
  const { value } = entry;
  // Substitution moves characters, so an index is exact only in text without variables.
  if (index === undefined || value.kind !== "text" || value.text.includes("${")) return value.place;
  return { source: value.place.source, offset: value.place.offset + Number(value.quoted) + index };
}

function labelled(log: Logger, pipeline: string, plugin: string): Logger {
  const at =
    (level: keyof Logger): Logger[keyof Logger] =>
    (message, details) =>
      log[level](message, { pipeline, plugin, ...details });
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

export function createContext(node: PluginNode, id: string, ecs: EcsMode, compilation: Compilation): PluginContext {
  const { pipeline, problems, directory, env, signal, credential } = compilation;
  return {
    id,
    pipeline,
    ecs,
    directory,
    env,
    signal,
    credential,
    log: labelled(compilation.log, pipeline, id),
    given: (setting) => node.settings.some(({ name }) => name === setting),
    resolvePath: (path) =>
      !existsSync(path) && existsSync(resolve(directory, path)) ? resolve(directory, path) : resolve(path),
    problem: (setting, message, index) => ConfigError.at(placeOf(node, setting, index), message),
    report: (setting, message, index) => problems.error(placeOf(node, setting, index), message),
    warn: (setting, message) => problems.warn(placeOf(node, setting), message),
  };
}
