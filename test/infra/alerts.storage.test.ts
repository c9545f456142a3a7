import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readParameters, SAMPLE_FILE } from "../../infra/deploy/parameters.ts";
import { ROOT } from "../helpers/cli.ts";
import { startDurableHost } from "../helpers/durable-host.ts";
import { growingLog } from "../helpers/flows.ts";
import { scratch } from "../helpers/pipeline.ts";
import { azurite, newContainer, uniqueName } from "../helpers/storage.ts";
import { expand } from "./bicep.ts";

const { logLevel, applicationInsights } = JSON.parse(readFileSync(`${ROOT}host.json`, "utf8")).logging;
const isKept = ({ function: name, level }) =>
  level !== "information" || logLevel[`Function.${name}.User`] === "Information";

const alertRules = () =>
  expand(`${ROOT}infra/main.bicep`, { ...readParameters(ROOT + SAMPLE_FILE), secretNames: [] }).ofType(
    "scheduledQueryRules",
  );

/** The lines that reach Application Insights from an app that reads one input and is refused by another. */
async function traces(stages) {
  const container = await newContainer();
  await growingLog(container, "vnet", 1).grow(3);
  const pipeline = `
    input {
      azure_blob_storage { connection_string => "\${STORAGE}" container => "${container.containerName}" codec => flowlog }
      azure_blob_storage { connection_string => "\${WRONG_KEY}" container => "refused" }
    }
    filter { drop {} } output { stdout {} }`;
  const host = await startDurableHost({
    AzureWebJobsStorage: azurite(),
    STORAGE: azurite(),
    WRONG_KEY: azurite().replace(/AccountKey=[^;]+/, "AccountKey=d3Jvbmcta2V5"),
    LOGFLUME_STAGES: stages,
    LOGFLUME_PIPELINES: scratch({ [`${uniqueName("alerts")}.conf`]: pipeline }),
  });
  for (const timer of ["monitor", "sweep"]) await host.fireTimer(timer);
  await host.drain();
  for (const category of Object.keys(logLevel).filter((name) => name.startsWith("Function.")))
    expect(host.names).toContain(category.split(".")[1]);
  return host.logs.filter(isKept).map(({ message }) => JSON.parse(message));
}

test.each(["fused", "checkpointed"])("each alert reads a message and fields that the app logs, %s", async (stages) => {
  const lines = await traces(stages);
  const rules = alertRules();
  expect(rules).toHaveLength(4);
  for (const { name, properties } of rules) {
    const [{ query }] = properties.criteria.allOf;
    const [, message] = /entry\.logflume\) == "(.*?)"/.exec(query);
    const line = lines.find(({ logflume }) => logflume === message);
    expect(line, name).toBeDefined();
    for (const [, type, field] of query.matchAll(/(\w+)\(entry\.(\w+)\)/g))
      expect(line[field], `${name}: ${field}`).toBeTypeOf(type === "tolong" ? "number" : "string");
  }
  expect(applicationInsights.samplingSettings.excludedTypes.split(";")).toContain("Trace");
});

test("the failing alert also reads the line of a flush that failed", () => {
  const [, message] = /log\.error\("(.*?)"/.exec(readFileSync(`${ROOT}shared/runtime/work/stored-sums.ts`, "utf8"));
  const { properties } = alertRules().find(({ name }) => name.endsWith("-failing"));
  expect(properties.criteria.allOf[0].query).toContain(`== "${message}"`);
});
