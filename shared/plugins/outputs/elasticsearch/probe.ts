import { Event } from "../../../core/event/event.ts";
import type { Finding } from "../../../core/pipeline/plugin.ts";
import type { SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { LogflumeError, messageOf, statusOf } from "../../../support/errors.ts";
import type { Destination } from "./destination.ts";
import { nameFor } from "./names.ts";
import type { OutputSettings } from "./settings.ts";

type Granted = Record<string, boolean>;
type Privileges = { cluster?: Granted; index?: Record<string, Granted> };

const PRIVILEGE_OF_ACTION = new Map([
  ["index", "index"],
  ["update", "index"],
  ["create", "create_doc"],
  ["create_unless_exists", "create_doc"],
  ["delete", "delete"],
]);

/** Where an event of today would go, with a wildcard for what its fields would decide. */
function todaysIndex(destination: Destination, settings: OutputSettings): string {
  const event = Event.from({}, { key: "probe", source: "probe", position: "" });
  const name = nameFor(event, destination, settings);
  // Angle brackets are date math, which the privileges API does not work out.
  return name.replace(/%\{[^}]+\}/g, "*").replace(/^<([^{]*).*>$/, "$1*");
}

/** Undefined if the server has no such API: OpenSearch, or Elasticsearch with security turned off. */
function askPrivileges(connection: SearchConnection, body: object): Promise<Privileges | undefined> {
  return connection
    .json<Privileges>({ method: "POST", path: "/_security/user/_has_privileges", body, allow: [400, 404, 405] })
    .catch((error: unknown) => {
      // Elasticsearch 7 says so with a 500.
      if (statusOf(error) === 500 && /security.*(?:enabled|disabled)/i.test(messageOf(error))) return undefined;
      throw error;
    });
}

/** Asks the server what the credential may do, so nothing is written. */
export async function probeWriting(
  connection: SearchConnection,
  destination: Destination,
  settings: OutputSettings,
  installsTemplate: boolean,
): Promise<Finding> {
  const index = todaysIndex(destination, settings);
  const where = `${index} at ${connection.label}`;
  const action = settings.action?.source ?? (destination.kind === "stream" ? "create" : "index");
  const writing = PRIVILEGE_OF_ACTION.get(action) ?? "index";
  const cluster = installsTemplate ? ["manage_index_templates"] : [];
  const privileges = [writing, "create_index", "auto_configure"];
  // Something that is no search server would pass for one without the API.
  await connection.product();
  const reply = await askPrivileges(connection, { cluster, index: [{ names: [index], privileges }] });
  const granted = reply?.index?.[index];
  if (!granted)
    return { doubt: `${connection.label} answers, but has no API for privileges, so writing was not checked` };

  const lacksTemplates = cluster.some((name) => !reply.cluster?.[name]);
  // A role may rightly cover only some of what a wildcard does.
  const lacksWriting = !granted[writing] && !index.includes("*");
  const missing = [
    ...(lacksWriting ? [`${writing} on ${index}`] : []),
    ...(lacksTemplates ? ["manage_index_templates on the cluster (or set manage_template => false)"] : []),
  ];
  if (missing.length > 0)
    throw new LogflumeError(
      "unauthorized",
      `at ${connection.label}, a privilege is missing: ${missing.join(", and ")}`,
    );
  if (!granted[writing]) return { doubt: `the privilege ${writing} does not cover all of ${where}` };
  if (!granted.create_index && !granted.auto_configure)
    return { doubt: `may write to ${where}, but not create it. Grant create_index, unless something else creates it.` };
  return { works: `may write to ${where}` };
}
