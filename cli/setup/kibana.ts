import { apiPath } from "../../shared/engines/elasticsearch/connection.ts";
import { basicAuthOf, resolveHeaders } from "../../shared/engines/elasticsearch/headers.ts";
import { parseUrl, resolveHosts } from "../../shared/engines/elasticsearch/hosts.ts";
import { indexPattern } from "../../shared/plugins/outputs/elasticsearch/destination.ts";
import { FLOW_FIELDS } from "../../shared/plugins/outputs/elasticsearch/mappings.ts";
import { LogflumeError, messageOf } from "../../shared/support/errors.ts";
import { usageError } from "../arguments.ts";
import { dailyIndices } from "./daily-indices.ts";
import { savedObjectsFile } from "./saved-objects.ts";
import type { Steps } from "./steps.ts";
import type { Target } from "./target.ts";

const TIME_LIMIT_MS = 120_000;

interface ImportReply {
  readonly success?: boolean;
  readonly message?: string;
  readonly errors?: { type: string; id: string; error: { type: string; message?: string } }[];
  readonly successResults?: { type: string; id: string; destinationId?: string }[];
}

/** Takes the address of any page of Kibana too, as people copy it from the browser. */
export function parseKibanaUrl(text: string): URL {
  const url = text.includes("://") ? parseUrl(text, "https") : undefined;
  if (!url) throw usageError("--kibana takes an address such as https://kibana.example.com:5601");
  url.pathname = url.pathname.replace(/\/app\/.*|\/*$/, "/");
  return url;
}

const ADVICE = new Map([
  [401, "Kibana gets the credential of the elasticsearch output, unless its URL has one."],
  [403, "The credential needs the Kibana privilege Saved Objects Management."],
  [404, "Is this Kibana's address, with its base path and space?"],
]);

/** Gives the dashboard's id, which Kibana changes if another space has it. */
async function importObjects(
  base: string,
  authorization: string | undefined,
  file: string,
): Promise<string | undefined> {
  const body = new FormData();
  body.set("file", new Blob([file]), "logflume.ndjson");
  const response = await fetch(`${base}api/saved_objects/_import?overwrite=true`, {
    method: "POST",
    headers: { "kbn-xsrf": "true", ...(authorization && { authorization }) },
    body,
    redirect: "manual",
    signal: AbortSignal.timeout(TIME_LIMIT_MS),
  }).catch((error: Error) => {
    throw new LogflumeError("unavailable", `Kibana at ${base} gave no reply: ${messageOf(error.cause ?? error)}`);
  });
  const reply = ((await response.json().catch(() => undefined)) ?? {}) as ImportReply;
  if (response.ok && reply.success) {
    const dashboard = reply.successResults?.find(({ type }) => type === "dashboard");
    return dashboard?.destinationId ?? dashboard?.id;
  }
  // Kibana answers 200 when it refuses only some of the objects.
  const causes = reply.errors?.map(({ type, id, error }) => `${type} ${id}: ${error.message ?? error.type}`);
  const cause = causes?.join("; ") ?? reply.message ?? "this is not Kibana's reply to an import";
  const advice = ADVICE.get(response.status) ?? "";
  throw new LogflumeError(
    "refused",
    `the import at ${base} was answered with ${response.status}: ${cause}. ${advice}`.trim(),
  );
}

/** A panel fails if no index has mapped its field, as none from before the template has. */
async function mapMissingFields({ connection, destination }: Target, steps: Steps, pattern: string): Promise<void> {
  const { indices, fields } = await connection.json<{ indices: string[]; fields: object }>({
    method: "GET",
    path: apiPath`/${pattern}/_field_caps`,
    query: { fields: Object.keys(FLOW_FIELDS).join() },
  });
  const missing = Object.entries(FLOW_FIELDS).filter(([name]) => !Object.hasOwn(fields, name));
  // The pattern also matches an archive, which sorts last and is not ours to change.
  const newest = indices
    .filter(dailyIndices(destination)?.includes ?? Boolean)
    .sort()
    .at(-1);
  if (newest === undefined || missing.length === 0) return;
  await steps.change(`add ${missing.length} of the dashboard's fields to the mapping of ${newest}`, () =>
    connection.send({
      method: "PUT",
      path: apiPath`/${newest}/_mapping`,
      body: { properties: Object.fromEntries(missing) },
    }),
  );
}

export async function setUpKibana(target: Target, steps: Steps, url: URL): Promise<void> {
  const { destination, settings, context } = target;
  const pattern =
    destination.kind === "index" ? indexPattern(destination.index) : destination.kind === "alias" && destination.alias;
  if (!pattern || /^[*<]/.test(pattern)) {
    steps.notDone("--kibana needs an index that starts with fixed text. Import kibana/flow-logs.ndjson by hand.");
    return;
  }
  await mapMissingFields(target, steps, pattern);
  const base = url.origin + url.pathname;
  const authorization =
    basicAuthOf(url) ??
    resolveHeaders(settings, context).authorization ??
    resolveHosts(settings, context).map(basicAuthOf)[0];
  let id: string | undefined;
  await steps.change(`import the data view ${pattern} and its dashboard into ${base}`, async () => {
    id = await importObjects(base, authorization, savedObjectsFile(pattern));
  });
  if (id) steps.note(`The dashboard is at ${base}app/dashboards#/view/${encodeURIComponent(id)}`);
}
