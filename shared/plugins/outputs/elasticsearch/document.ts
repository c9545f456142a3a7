import { Event } from "../../../core/event/event.ts";
import { parseJson, stringifyJson } from "../../../core/event/json.ts";
import { sprintfText } from "../../../core/event/text.ts";
import { cloneValue, type Fields, isMap } from "../../../core/event/value.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import type { Destination } from "./destination.ts";
import type { OutputContext, OutputSettings } from "./settings.ts";

const NO_CONTROL: Fields = {};

/** What an ingest pipeline that ran in a filter decided. Settings take precedence. */
export const controlOf = ({ metadata }: Event): Fields =>
  isMap(metadata?._ingest_document) ? metadata._ingest_document : NO_CONTROL;

/** The parts of a stream's name, or none if it has another form. */
function partsOf(name: string): Fields | undefined {
  const [whole, type = "", dataset = "", namespace = ""] = /^([^-<]+)-([^-]+)-([^-]+)$/.exec(name) ?? [];
  return whole ? { type, dataset, namespace } : undefined;
}

/** The three parts of the name of an event's data stream. */
export function streamOf(
  { fields }: Event,
  settings: OutputSettings,
): Record<"type" | "dataset" | "namespace", string> {
  const own = settings.data_stream_auto_routing && isMap(fields.data_stream) ? fields.data_stream : {};
  return {
    type: sprintfText(own.type ?? settings.data_stream_type),
    dataset: sprintfText(own.dataset ?? settings.data_stream_dataset),
    namespace: sprintfText(own.namespace ?? settings.data_stream_namespace),
  };
}

/** The function that gives an event's document. It changes only copies, since other outputs see the event too. */
export function compileDocument(destination: Destination, settings: OutputSettings): (event: Event) => Event["fields"] {
  const { parent, join_field: joinField } = settings;
  if (destination.kind === "stream" && settings.data_stream_sync_fields) {
    return (event) => {
      const own = event.fields.data_stream;
      const { index } = controlOf(event);
      const parts = typeof index === "string" ? partsOf(index) : streamOf(event, settings);
      return parts ? { ...event.fields, data_stream: { ...(isMap(own) && own), ...parts } } : event.fields;
    };
  }
  if (!parent || !joinField) return (event) => event.fields;
  return (event) => {
    const child = new Event(cloneValue(event.toMap()), event.origin, event.ordinal);
    joinField.set(child, { name: joinField.get(event) ?? null, parent: parent.render(event) });
    return child.fields;
  };
}

const escapeJson = (text: string): string => JSON.stringify(text).slice(1, -1);

/** A JSON object on one line. */
function compactUpsert(text: string): string {
  try {
    const value = parseJson(text);
    if (!isMap(value)) throw new Error("it is another kind of value");
    return stringifyJson(value);
  } catch (error) {
    throw new LogflumeError("refused", `upsert is not a JSON object: ${messageOf(error)}`);
  }
}

function compileUpsert({ upsert }: OutputSettings, context: OutputContext): (event: Event) => string {
  if (!upsert?.source) return () => "";
  if (!upsert.constant) return (event) => `,"upsert":${compactUpsert(upsert.render(event, escapeJson))}`;
  try {
    const member = `,"upsert":${compactUpsert(upsert.source)}`;
    return () => member;
  } catch (error) {
    throw context.problem("upsert", messageOf(error));
  }
}

/** The function that wraps a document in the body of an `update`. */
export function compileUpdate(
  settings: OutputSettings,
  context: OutputContext,
): (event: Event, document: string) => string {
  const { script, doc_as_upsert: documentAsUpsert, script_lang: language } = settings;
  const upsertOf = compileUpsert(settings, context);
  if (!script?.source) {
    return (event, document) => `{"doc":${document}${documentAsUpsert ? ',"doc_as_upsert":true' : upsertOf(event)}}`;
  }
  if (!script.constant) {
    context.warn(
      "script",
      `what %{...} inserts becomes part of the script. Read values from params.${settings.script_var_name}.`,
    );
  }
  const head =
    settings.script_type === "indexed" ? '"id"' : `${language && `"lang":${JSON.stringify(language)},`}"source"`;
  const variable = JSON.stringify(settings.script_var_name);
  return (event, document) => {
    const ifAbsent = documentAsUpsert ? `,"upsert":${document}` : upsertOf(event);
    const tail = settings.scripted_upsert ? ',"scripted_upsert":true,"upsert":{}' : ifAbsent;
    return `{"script":{${head}:${JSON.stringify(script.render(event))},"params":{${variable}:${document}}}${tail}}`;
  };
}
