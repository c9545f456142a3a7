import type { ByteWriter } from "../../../core/event/byte-writer.ts";
import type { Event } from "../../../core/event/event.ts";
import { stringifyJson } from "../../../core/event/json.ts";
import { sprintf } from "../../../core/event/template.ts";
import { sprintfText } from "../../../core/event/text.ts";
import type { Value } from "../../../core/event/value.ts";
import type { Destination } from "./destination.ts";
import { compileDocument, compileUpdate, controlOf } from "./document.ts";
import { checkedId, checkedIngestIndex, compileIndex, refuse, renderId, wellFormed } from "./names.ts";
import { type OutputContext, type OutputSettings, VERSION_TYPES } from "./settings.ts";

export type Action = "index" | "create" | "update" | "delete";

/** One event as the bulk API takes it. */
export interface Operation {
  readonly event: Event;
  readonly action: Action;
  readonly index: string;
  readonly pipeline: string | undefined;
  /** Whether the pipeline gives versions, so that a conflict means the server has this one or a newer. */
  readonly versioned: boolean;
  /** Where its action line and document line are in the batch's bytes. */
  readonly start: number;
  readonly end: number;
}

const ACTIONS = new Map<string, Action>([
  ["index", "index"],
  ["create", "create"],
  ["create_unless_exists", "create"],
  ["update", "update"],
  ["delete", "delete"],
]);
const OPENINGS = Object.fromEntries(
  [...ACTIONS.values()].map((action) => [action, `{"${action}":{"_index":`]),
) as Record<Action, string>;
const unknownAction = (name: string): string => `"${name}" is not an action. Use ${[...ACTIONS.keys()].join(", ")}.`;

const textOf = (value: Value | undefined): string | undefined =>
  value === undefined || value === null ? undefined : sprintfText(value);
const member = (name: string, value: string | undefined): string =>
  value ? `,"${name}":${JSON.stringify(wellFormed(name, value))}` : "";

function checkSettings(
  { action, parent, join_field, doc_as_upsert, upsert, script, document_id }: OutputSettings,
  isStream: boolean,
  context: OutputContext,
): void {
  if (action?.constant && !ACTIONS.has(action.source)) throw context.problem("action", unknownAction(action.source));
  if (parent && !join_field) throw context.problem("parent", "parent needs join_field");
  if (doc_as_upsert && upsert?.source) throw context.problem("upsert", "set either upsert or doc_as_upsert, not both");
  if (document_id?.source === "" && !action && !isStream) {
    context.warn(
      "document_id",
      'with an empty document_id no id is sent, so a retry stores events twice. Remove it; or for a time-series index, set action => "create".',
    );
  }
  const forUpdate = doc_as_upsert ? "doc_as_upsert" : upsert?.source ? "upsert" : script?.source ? "script" : undefined;
  if (forUpdate && (!action || (action.constant && action.source !== "update"))) {
    context.warn(forUpdate, `${forUpdate} has no effect without action => "update"`);
  }
}

function compileId({
  document_id: own,
  document_id_prefix: prefix,
}: OutputSettings): (event: Event, chosen: string | undefined) => string {
  if (own?.source) return (event) => renderId(own, event);
  return (event, chosen) => (chosen ? checkedId(chosen) : prefix ? renderId(prefix, event, event.id) : event.id);
}

/** Whether a second write of an event changes nothing. A script may add or append each time it runs. */
export function isRepeatable({ action, script, document_id: id }: OutputSettings): boolean {
  const mayUpdate = action !== undefined && (!action.constant || action.source === "update");
  return id?.source !== "" && !(mayUpdate && script?.source);
}

/** The function that writes an event's operation. What it throws is the reason to refuse that event. */
export function compileOperation(
  destination: Destination,
  settings: OutputSettings,
  context: OutputContext,
): (event: Event, writer: ByteWriter) => Operation {
  const isStream = destination.kind === "stream";
  checkSettings(settings, isStream, context);
  const { action: actionName, document_id: documentId, pipeline, version, version_type: versionType } = settings;
  const routing = settings.parent ?? settings.routing;
  const idOf = compileId(settings);
  const indexOf = compileIndex(destination, settings);
  const documentOf = compileDocument(destination, settings);
  const updateOf = compileUpdate(settings, context);
  const followsControl = isStream || (destination.kind === "index" && destination.isDefault);
  const serverMakesIds = documentId?.source === "";
  return (event, writer) => {
    const control = controlOf(event);
    const controlIndex = followsControl ? textOf(control.index) : undefined;
    // Such an index is usually a data stream, which takes only `create`.
    const name =
      actionName?.render(event) ?? (isStream || (controlIndex && control.version === undefined) ? "create" : "index");
    const action = ACTIONS.get(name) ?? refuse(unknownAction(name));
    const id = idOf(event, textOf(control.id));
    const index = controlIndex === undefined ? indexOf(event) : checkedIngestIndex(controlIndex);
    let more = member("routing", routing ? routing.render(event) : textOf(control.routing));
    const target = textOf(event.metadata?.target_ingest_pipeline);
    const pipelineName = pipeline
      ? pipeline.render(event)
      : (textOf(control.pipeline) ?? (target && sprintf(target, event)));
    more += member("pipeline", pipelineName);
    // The server refuses a whole request that gives a version to an update.
    const number = version?.render(event) ?? (isStream || action === "update" ? undefined : textOf(control.version));
    if (number !== undefined) {
      if (!/^\d{1,19}$/.test(number) || BigInt(number) >= 2n ** 63n)
        refuse(`the version "${number}" is not a whole number from 0 to 2^63 - 1`);
      const type = versionType ?? textOf(control.version_type);
      if (type && !VERSION_TYPES.some((known) => known === type)) refuse(`${JSON.stringify(type)} is no version type`);
      more += `,"version":${BigInt(number)}${member("version_type", type)}`;
    }
    const document = action === "delete" ? undefined : documentOf(event);
    const update = action === "update" ? updateOf(event, stringifyJson(document)) : undefined;
    if (update) more += `,"retry_on_conflict":${settings.retry_on_conflict}`;

    // Nothing is refused from here on, so no half operation is left in the bytes.
    const start = writer.length;
    writer.text(OPENINGS[action]);
    writer.value(index);
    if (!serverMakesIds || action === "update" || action === "delete") {
      writer.text(',"_id":');
      writer.value(id);
    }
    writer.text(`${more}}}\n`);
    if (update) writer.text(update);
    else if (document) writer.object(document);
    if (document) writer.text("\n");
    return { event, action, index, pipeline: pipelineName, versioned: number !== undefined, start, end: writer.length };
  };
}
