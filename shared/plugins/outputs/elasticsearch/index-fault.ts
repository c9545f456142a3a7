import { describeCause, type ErrorCause } from "../../../engines/elasticsearch/errors.ts";
import type { Operation } from "./operation.ts";
import type { OutputSettings } from "./settings.ts";

/**
 * Most of these share a status and type with faults of a document, so only the server's words tell them apart.
 * Each is anchored at the start, because further on a reason may quote the document.
 */
const CURES: readonly [RegExp, string][] = [
  [/^cluster_block_exception.*(?:flood-stage|read-only-allow-delete|allow delete)/, "Free disk space on the cluster"],
  [/^cluster_block_exception(?!.*SERVICE_UNAVAILABLE)/, "Lift the block, which is usually index.blocks.write"],
  [/^index_closed_exception/, "Open the index"],
  [/^security_exception/, "Give the credential the write and create_index privileges on it"],
  [/^unavailable_shards_exception/, "Bring its primary shards back; _cluster/allocation/explain says what stops them"],
  [
    /^\w+: (?:Validation Failed: 1: )?this action would add \[/,
    "Delete old indices, or raise the cluster's shard limit",
  ],
  [/^\w+: [Nn]umber of documents in the \w+ can(?:no|')t exceed/, "Roll over to a new index"],
  [/^\w+: no write index is defined/, "Set is_write_index on one index of the alias"],
  [/^\w+: pipeline with id \[.*\] (?:does not exist|could not be loaded)/, "Install that ingest pipeline"],
  [/^\w+: (?:[\w.]+: )*Pipeline processor configured for non-existent pipeline/, "Install that ingest pipeline"],
  [/^index_not_found_exception/, "Create it, or let action.auto_create_index allow it"],
  [/^\w+: only write ops with an op_type of create/, 'It is a data stream, so set action => "create"'],
  [/^\w+: index request .* targeting backing indices/, "Name the data stream, and not an index behind it"],
  [
    /^\w+: \[[\d:]+\] failed to parse: _id must be unset .* time_series mode/,
    'It makes its own ids, so set document_id => "" and action => "create"',
  ],
  [/^\w+: (?:index request targeting .* custom routing|specifying routing is not supported)/, "Remove routing"],
  [/^routing_missing_exception/, "Set routing"],
];

/** Whether someone has closed the index to writes. A full disk or a node that is starting blocks it only for a while. */
export const isReadOnly = (reason: string): boolean =>
  /^(?:403 cluster_block_exception(?!.*allow.delete)|400 index_closed_exception)/.test(reason);

/** What a reply is judged by. */
export interface Sent {
  readonly settings: OutputSettings;
  /** The ingest pipelines that the request named. OpenSearch may swap the errors of items that name missing ones. */
  readonly pipelines: ReadonlySet<string | undefined>;
}

/** Whether the event asked for what is missing. One line of a log must not be able to hold up its blob. */
function isEventsChoice({ action, pipeline }: Operation, cause: string, { settings, pipelines }: Sent): boolean {
  if (cause.startsWith("index_not_found_exception")) return action === "delete";
  if (cause.startsWith("routing_missing_exception")) return Boolean(settings.routing ?? settings.parent);
  const missing = /pipeline with id \[(.*)\] does not exist/s.exec(cause)?.[1];
  return Boolean(pipeline && missing && !settings.pipeline?.constant && pipelines.has(missing));
}

/** What to do about a fault that stops every document for an index. Undefined for any other fault. */
export function cureFor(
  operation: Operation,
  status: number,
  error: ErrorCause | undefined,
  sent: Sent,
): string | undefined {
  const cause = describeCause(error ?? {});
  if (isEventsChoice(operation, cause, sent)) return undefined;
  const cure = CURES.find(([pattern]) => pattern.test(cause))?.[1];
  return cure ?? (status === 401 || status === 403 ? "Let this credential write to it" : undefined);
}
