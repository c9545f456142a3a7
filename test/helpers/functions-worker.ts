import { randomUUID } from "node:crypto";
import Module, { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { onTestFinished, vi } from "vitest";
import { ROOT } from "./cli.ts";

const require = createRequire(import.meta.url);

/** What the app registers. @azure/functions keeps the core API that it first sees, so this outlives each app. */
const core = {
  model: undefined,
  functions: new Map(),
  hooks: [],
  version: "3.9.1",
  log() {},
  setProgrammingModel(model) {
    core.model = model;
  },
  registerFunction(metadata, handler) {
    core.functions.set(metadata.name, { metadata, handler });
    return { dispose() {} };
  },
  registerHook(name, callback) {
    core.hooks.push({ name, callback });
    return { dispose() {} };
  },
};

const loadModule = Module._load;
Module._load = (name, ...rest) => (name === "@azure/functions-core" ? core : loadModule(name, ...rest));

/**
 * Loads the built app as the Functions worker does: by package.json's `main`, with `@azure/functions-core` supplied.
 * `invoke` takes a trigger's data in the host's wire form, through the real programming model.
 */
export async function loadFunctionApp(settings, root = ROOT) {
  for (const [name, value] of Object.entries(settings)) vi.stubEnv(name, value);
  [core.functions, core.hooks] = [new Map(), []];
  const { functions, hooks } = core;
  onTestFinished(async () => {
    for (const { name, callback } of hooks)
      if (name === "appTerminate") await callback({ hookData: {}, appHookData: {} });
    vi.unstubAllEnvs();
  });
  await import(/* @vite-ignore */ `${pathToFileURL(root + require(`${root}package.json`).main)}?load=${randomUUID()}`);

  const logs = [];
  async function invoke(name, triggerData, durableClient) {
    const { metadata, handler } = functions.get(name);
    const inputData = Object.entries(metadata.bindings)
      .filter(([, { direction }]) => direction === "in")
      .map(([binding, { type }]) => ({
        name: binding,
        data: type === "durableClient" ? { string: JSON.stringify(durableClient) } : triggerData,
      }));
    const log = (level, _category, message) => logs.push({ function: name, level, message });
    const invocation = core.model.getInvocationModel({
      invocationId: randomUUID(),
      metadata,
      request: { inputData, triggerMetadata: {} },
      log,
    });
    const { context, inputs } = await invocation.getArguments();
    return invocation.getResponse(context, await invocation.invokeFunction(context, inputs, handler));
  }
  const triggerOf = (name) =>
    Object.values(functions.get(name).metadata.bindings).find(({ type }) => type.endsWith("Trigger"));
  return { names: [...functions.keys()].sort(), triggerOf, invoke, logs };
}
