import type { ByteWriter } from "../../../core/event/byte-writer.ts";
import type { Event } from "../../../core/event/event.ts";
import { stringifyJson } from "../../../core/event/json.ts";
import { sprintf, type Template } from "../../../core/event/template.ts";
import { sprintfText } from "../../../core/event/text.ts";
import { type Fields, isMap, type Value } from "../../../core/event/value.ts";
import { LogflumeError } from "../../../support/errors.ts";
import { memoize } from "../../../support/lazy.ts";
import type { Destination } from "./destination.ts";
import { compileDocument, compileUpdate, streamOf } from "./document.ts";
import type { OutputContext, OutputSettings } from "./settings.ts";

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
const LONGEST_ID = 512;
const NO_CONTROL: Fields = {};

function refuse(reason: string): never {
  throw new LogflumeError("refused", reason);
}

const textOf = (value: Value | undefined): string | undefined =>
  value === undefined || value === null ? undefined : sprintfText(value);
const member = (name: string, value: string | undefined): string =>
  value ? `,"${name}":${JSON.stringify(value)}` : "";

function compileIndex(destination: Destination, settings: OutputSettings): (event: Event) => string {
  if (destination.kind === "alias") return () => destination.alias;
  if (destination.kind === "index") return (event) => destination.index.render(event);
  return (event) => {
    const { type, dataset, namespace } = streamOf(event, settings);
    return `${type}-${dataset}-${namespace}`;
  };
}

/** The server answers a bad id by refusing the whole request. */
function checkedId(id: string): string {
  if (id === "" || Buffer.byteLength(id) > LONGEST_ID)
    refuse(`a document id takes 1 to ${LONGEST_ID} bytes, not ${Buffer.byteLength(id)}`);
  return id;
}

function renderId(template: Template, event: Event): string {
  const id = template.render(event);
  // Every such event would overwrite the one before.
  const missing =
    id.includes("%{") && id.match(/%\{[^}]+\}/g)?.find((placeholder) => template.source.includes(placeholder));
  return missing ? refuse(`document_id needs ${missing}, which the event lacks`) : checkedId(id);
}

function checkSettings(
  { action, parent, join_field, doc_as_upsert, upsert, script }: OutputSettings,
  context: OutputContext,
): void {
  if (action?.constant && !ACTIONS.has(action.source)) throw context.problem("action", unknownAction(action.source));
  if (parent && !join_field) throw context.problem("parent", "parent needs join_field");
  if (doc_as_upsert && upsert?.source) throw context.problem("upsert", "set either upsert or doc_as_upsert, not both");
  const forUpdate = doc_as_upsert ? "doc_as_upsert" : upsert?.source ? "upsert" : script?.source ? "script" : undefined;
  if (forUpdate && (!action || (action.constant && action.source !== "update"))) {
    context.warn(forUpdate, `${forUpdate} has no effect without action => "update"`);
  }
}

/** Whether a second write of an event changes nothing. A script may add or append each time it runs. */
export function isRepeatable({ action, script }: OutputSettings): boolean {
  const mayUpdate = action !== undefined && (!action.constant || action.source === "update");
  return !(mayUpdate && script?.source);
}

/** The function that writes an event's operation. What it throws is the reason to refuse that event. */
export function compileOperation(
  destination: Destination,
  settings: OutputSettings,
  context: OutputContext,
): (event: Event, writer: ByteWriter) => Operation {
  checkSettings(settings, context);
  const { action: actionName, document_id: documentId, pipeline, version, version_type: versionType } = settings;
  const routing = settings.parent ?? settings.routing;
  const indexOf = compileIndex(destination, settings);
  const documentOf = compileDocument(destination, settings);
  const updateOf = compileUpdate(settings, context);
  const followsControl = destination.kind === "index" && destination.isDefault;
  const checkedIndex = memoize((index: string): string => {
    if (settings.dlq_on_failed_indexname_interpolation && /%\{.*\}/.test(index))
      refuse(`the event lacks a field of the index name "${index}"`);
    return index;
  });
  return (event, writer) => {
    // What an ingest pipeline that ran in a filter decided. Settings take precedence.
    const control = isMap(event.metadata?._ingest_document) ? event.metadata._ingest_document : NO_CONTROL;
    const controlIndex = followsControl ? textOf(control.index) : undefined;
    // Such an index is usually a data stream, which takes only `create`.
    const name =
      actionName?.render(event) ??
      (destination.kind === "stream" || (controlIndex && control.version === undefined) ? "create" : "index");
    const action = ACTIONS.get(name) ?? refuse(unknownAction(name));
    const controlId = textOf(control.id);
    const id = documentId?.source ? renderId(documentId, event) : controlId ? checkedId(controlId) : event.id;
    const index = checkedIndex(controlIndex ?? indexOf(event));
    let more = member("routing", routing ? routing.render(event) : textOf(control.routing));
    const target = textOf(event.metadata?.target_ingest_pipeline);
    const pipelineName = pipeline
      ? pipeline.render(event)
      : (textOf(control.pipeline) ?? (target && sprintf(target, event)));
    more += member("pipeline", pipelineName);
    const number = version ? version.render(event) : textOf(control.version);
    if (number !== undefined) {
      if (!/^\d{1,19}$/.test(number) || BigInt(number) >= 2n ** 63n)
        refuse(`the version "${number}" is not a whole number from 0 to 2^63 - 1`);
      more += `,"version":${BigInt(number)}${member("version_type", versionType ?? textOf(control.version_type))}`;
    }
    const document = action === "delete" ? undefined : documentOf(event);
    const update = action === "update" ? updateOf(event, stringifyJson(document)) : undefined;
    if (update) more += `,"retry_on_conflict":${settings.retry_on_conflict}`;

    // Nothing is refused from here on, so no half operation is left in the bytes.
    const start = writer.length;
    writer.text(OPENINGS[action]);
    writer.value(index);
    writer.text(',"_id":');
    writer.value(id);
    writer.text(`${more}}}\n`);
    if (update) writer.text(update);
    else if (document) writer.object(document);
    if (document) writer.text("\n");
    return { event, action, index, pipeline: pipelineName, versioned: number !== undefined, start, end: writer.length };
  };
}
