import { isVaultReference } from "../../shared/runtime/checks/run-checks.ts";
import { TRIGGER_CONNECTION } from "../../shared/runtime/function-names.ts";
import { LogflumeError } from "../../shared/support/errors.ts";
import { redact, Secret } from "../../shared/support/secret.ts";
import type { Parameters } from "./parameters.ts";

export const SET_BY_TEMPLATE =
  /^(?:AzureWebJobsStorage(?:__.*)?|AZURE_CLIENT_ID|APPLICATIONINSIGHTS_(?:CONNECTION|AUTHENTICATION)_STRING|LOGFLUME_SOURCE|LOGFLUME_TRIGGER(?:__.*)?)$/i;
export const NOT_ON_FLEX =
  /^(?:FUNCTIONS_(?:EXTENSION_VERSION|WORKER_RUNTIME.*|WORKER_PROCESS_COUNT)|WEBSITE_(?:RUN_FROM_PACKAGE|NODE_DEFAULT_VERSION|CONTENT.*|VNET_ROUTE_ALL|TIME_ZONE)|SCM_DO_BUILD_DURING_DEPLOYMENT|ENABLE_ORYX_BUILD|TZ)$/i;
const SOUNDS_SECRET = /(?:PASSWORD|SECRET|TOKEN|(?:API|ACCESS)_?KEY)$/i;
/** The default pipeline's settings that are secret only as a URL with a SAS or a password. */
const UNKNOWN_URLS = new Map([
  ["LOGFLUME_INVENTORY", "https://unknown.invalid/unknown?sig=unknown"],
  ["ELASTICSEARCH_URL", "https://unknown.invalid"],
]);

/** Stands for a secret whose value is not at hand. Any other has the form of an Elasticsearch API key. */
const unknownSecret = (name: string): string => UNKNOWN_URLS.get(name) ?? "unknown:unknown";

export function settingProblems({ settings = {}, secretNames = [], alerts = true }: Parameters): string[] {
  const problems: string[] = [];
  const seen = new Set<string>();
  for (const name of [...Object.keys(settings), ...secretNames]) {
    if (!/^[A-Za-z]\w*$/.test(name)) problems.push("a setting's name must be letters, digits and underscores");
    else if (seen.has(name.toUpperCase())) problems.push(`${name} is given twice`);
    else if (SET_BY_TEMPLATE.test(name)) problems.push(`${name} is set by the template. Leave it out.`);
    else if (NOT_ON_FLEX.test(name)) problems.push(`Flex Consumption does not support ${name}. Leave it out.`);
    seen.add(name.toUpperCase());
  }
  for (const [name, value] of Object.entries(settings)) {
    if (!isVaultReference(value) && (SOUNDS_SECRET.test(name) || redact(value) !== value))
      problems.push(`${name} holds a secret. List it in secretNames, and give its value in the environment.`);
  }
  if (alerts && /^\s*(?:warn|error|fatal)\s*$/i.test(settings.LOGFLUME_LOG_LEVEL ?? ""))
    problems.push("this LOGFLUME_LOG_LEVEL hides the lines that the alerts read. Use info, or set alerts to false.");
  return problems;
}

/** Takes the secrets out of the environment, so that no program that is started later inherits them. */
export function takeSecrets({ secretNames = [] }: Parameters, required: boolean): Map<string, Secret> {
  const secrets = new Map<string, Secret>();
  for (const name of secretNames) {
    if (process.env[name]) secrets.set(name, new Secret(process.env[name]));
    delete process.env[name];
  }
  const missing = secretNames.filter((name) => !secrets.has(name));
  if (required && missing.length > 0)
    throw new LogflumeError("config", `set ${missing.join(" and ")} in the environment: secretNames lists it`);
  return secrets;
}

/** What the pipelines will see in Azure, and nothing of this machine's environment. */
export function appEnvironment(
  { settings = {}, secretNames = [], trigger }: Parameters,
  account: string,
  secrets: ReadonlyMap<string, Secret>,
): Record<string, string> {
  const endpoint = `https://${account}.blob.core.windows.net/`;
  return Object.fromEntries([
    ...Object.entries(settings).map(([name, value]) => [name, isVaultReference(value) ? unknownSecret(name) : value]),
    ...secretNames.map((name) => [name, secrets.get(name)?.reveal() ?? unknownSecret(name)]),
    ["LOGFLUME_SOURCE", `BlobEndpoint=${endpoint}`],
    ...(trigger === "sweep" ? [] : [[`${TRIGGER_CONNECTION}__blobServiceUri`, endpoint]]),
  ]);
}
