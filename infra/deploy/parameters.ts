import { existsSync } from "node:fs";
import { Ajv } from "ajv";
import { LogflumeError, messageOf } from "../../shared/support/errors.ts";
import { didYouMean } from "../../shared/support/nearest.ts";
import { readTextFile } from "../../shared/support/text-file.ts";
import { settingProblems } from "./settings.ts";

const OWN_FILE = "infra/parameters.json";
export const SAMPLE_FILE = "infra/parameters.sample.json";

/** Those parameters of main.bicep that the command itself reads. */
export interface Parameters {
  readonly sourceAccountId: string;
  readonly location?: string;
  /** Only the command knows `auto`. */
  readonly trigger?: "eventGrid" | "sweep" | "auto";
  readonly wideSourceRoles?: boolean;
  readonly settings?: Readonly<Record<string, string>>;
  readonly secretNames?: readonly string[];
  readonly subnetId?: string;
  readonly nodeVersion?: string;
  readonly instanceMemoryMB?: number;
  readonly alwaysReadyInstances?: number;
  readonly alerts?: boolean;
  readonly alertEmails?: readonly string[];
}

const matching = (pattern: string, description: string): object => ({ type: "string", pattern, description });
const resourceId = (path: string): string => `/subscriptions/[\\w-]+/resource[Gg]roups/[^/]+/providers/${path}`;
const texts = { type: "object", additionalProperties: { type: "string" } };
const list = { type: "array", items: { type: "string" } };

/** Every parameter of main.bicep but secretValues, so that a mistake is found before anything is created. */
export const PARAMETER_SCHEMAS = {
  name: matching("^[a-z][a-z0-9]{2,9}$", "3 to 10 lower-case letters and digits, starting with a letter"),
  location: matching("^[a-z0-9]+$", "a region's short name, such as northeurope"),
  sourceAccountId: matching(
    `^${resourceId("Microsoft\\.Storage/storageAccounts/[a-z0-9]{3,24}")}$`,
    "the resource id that `az storage account show --name NAME --query id` prints",
  ),
  trigger: { enum: ["eventGrid", "sweep", "auto"] },
  wideSourceRoles: { type: "boolean" },
  settings: texts,
  secretNames: list,
  subnetId: matching(`^(${resourceId("[^/]+/virtualNetworks/[^/]+/subnets/[^/]+")})?$`, "a subnet's resource id"),
  nodeVersion: { enum: ["22", "24"] },
  instanceMemoryMB: { enum: [2048, 4096] },
  maximumInstanceCount: { type: "integer", minimum: 1, maximum: 1000 },
  alwaysReadyInstances: { type: "integer", minimum: 0 },
  alerts: { type: "boolean" },
  alertEmails: { type: "array", items: matching("^\\S+@\\S+$", "an email address") },
  actionGroupIds: list,
  lagAlertMinutes: { type: "integer", minimum: 5 },
  tags: texts,
};

function valuesIn(path: string): Record<string, unknown> {
  const text = readTextFile(path);
  let entries: unknown;
  try {
    entries = JSON.parse(text)?.parameters;
  } catch (error) {
    throw new LogflumeError("config", `${path} is not JSON: ${messageOf(error)}`);
  }
  if (typeof entries !== "object" || entries === null)
    throw new LogflumeError("config", `${path} has no "parameters" object. ${SAMPLE_FILE} shows the form.`);
  return Object.fromEntries(
    Object.entries(entries).map(([name, entry]) => {
      if (entry?.value === undefined) throw new LogflumeError("config", `${path}: write ${name} as { "value": ... }`);
      return [name, entry.value];
    }),
  );
}

function shapeProblems(values: Record<string, unknown>): string[] {
  const validate = new Ajv({ allErrors: true, verbose: true }).compile({
    type: "object",
    properties: PARAMETER_SCHEMAS,
    required: ["sourceAccountId"],
    additionalProperties: false,
  });
  validate(values);
  return (validate.errors ?? []).map(({ keyword, instancePath, params, parentSchema, message }) => {
    const name = instancePath.slice(1).replaceAll("/", ".");
    const { additionalProperty: unknown, missingProperty, allowedValues } = params;
    if (unknown === "secretValues") return "secrets are not read from this file. List their names in secretNames.";
    if (unknown) return `there is no parameter "${unknown}".${didYouMean(unknown, Object.keys(PARAMETER_SCHEMAS))}`;
    if (missingProperty) return `${missingProperty} is missing`;
    if (allowedValues) return `${name} must be one of ${JSON.stringify(allowedValues)}`;
    return `${name} ${keyword === "pattern" ? `must be ${parentSchema?.description}` : message}`;
  });
}

/** The file that was named, else the user's own, else the sample if it will do. */
export function chooseFile(named: string | undefined, sampleWillDo: boolean): string {
  if (named) return named;
  if (existsSync(OWN_FILE)) return OWN_FILE;
  if (sampleWillDo) return SAMPLE_FILE;
  throw new LogflumeError("config", `there is no ${OWN_FILE}. Copy ${SAMPLE_FILE} to it, and fill it in.`);
}

/** Reads an Azure deployment parameters file. Throws with all its problems. */
export function readParameters(path: string): Parameters {
  const values = valuesIn(path);
  const parameters = values as unknown as Parameters;
  const problems = shapeProblems(values);
  if (problems.length === 0) problems.push(...settingProblems(parameters));
  if (problems.length > 0) throw new LogflumeError("config", problems.map((text) => `${path}: ${text}`).join("\n"));
  return parameters;
}

export function partsOf(id: string): { subscription: string; group: string; name: string } {
  const [, , subscription = "", , group = "", ...rest] = id.split("/");
  return { subscription, group, name: rest.at(-1) ?? "" };
}
