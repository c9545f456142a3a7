import { randomUUID } from "node:crypto";
import { BlobServiceClient } from "@azure/storage-blob";
import { inject } from "vitest";
import { setting, types } from "../../shared/core/config/setting.ts";
import { defineOutput } from "../../shared/core/pipeline/plugin.ts";
import { App } from "../../shared/runtime/app.ts";
import { runPipeline } from "../../shared/runtime/local/run-pipeline.ts";
import { clientsForConnectionString, openStateAccount } from "../../shared/runtime/state/account.ts";
import { compile } from "./pipeline.ts";

/** The connection string of the Azurite that all tests share. Keep apart by using `uniqueName`. */
export const azurite = () => inject("azurite");

export const uniqueName = (prefix = "t") => `${prefix}-${randomUUID().slice(0, 13)}`;

export async function newContainer(name = uniqueName("logs")) {
  const container = BlobServiceClient.fromConnectionString(azurite()).getContainerClient(name);
  await container.createIfNotExists();
  return container;
}

/**
 * Compiles a pipeline with state in Azurite, under a name of its own unless `options.name` gives one.
 * `${STORAGE}` is Azurite's connection string. The output `collect {}` puts its events in `collected`, after
 * `options.beforeWrite(events)`, which may throw or return refusals. `once()` is `--once`: true if all was delivered.
 */
export async function statefulPipeline(text, options = {}) {
  const collected = [];
  const collect = defineOutput({
    name: "collect",
    description: "Keeps events for a test.",
    settings: { label: setting(types.string, "Passed to beforeWrite.") },
    examples: [],
    create: ({ label }) => ({
      deduplicates: options.deduplicates,
      async write(events) {
        const refusals = (await options.beforeWrite?.(events, label)) ?? [];
        const refused = new Set(refusals.map(({ event }) => event));
        for (const event of events) if (!refused.has(event)) collected.push(event);
        return refusals;
      },
    }),
  });
  const compiled = await compile(text, {
    ...options,
    name: options.name ?? uniqueName("pipeline"),
    env: { STORAGE: azurite(), ...options.env },
    plugins: [collect, ...(options.plugins ?? [])],
  });
  const state = openStateAccount(clientsForConnectionString(options.state ?? azurite()), compiled.host);
  const account = async () => state;
  const app = new App(compiled.pipelines, compiled.host, account);
  const run = (once) => runPipeline(compiled.pipelines, compiled.host, { once, parallelTasks: 2, account });
  const deadLetters = async () => {
    const letters = [];
    const fail = (error) => {
      throw error;
    };
    for await (const { letter } of app.deadLetters(compiled.pipeline).list(fail)) letters.push(letter);
    return letters;
  };
  return { ...compiled, app, state, collected, deadLetters, once: () => run(true), runUntilStopped: () => run(false) };
}
