import type { Event } from "../../event/event.ts";
import { getPath } from "../../event/field-path.ts";
import { isInteger } from "../../event/numbers.ts";
import { Timestamp } from "../../event/timestamp.ts";
import { cloneValue, type Fields, isMap, setOwn, type Value } from "../../event/value.ts";
import { createDocument, type IngestDocument, METADATA_FIELDS } from "../../ingest/document.ts";

const STREAM_PARTS = ["type", "dataset", "namespace"];

/** TYPE-DATASET-NAMESPACE, if the event has all three. */
export function dataStreamOf(event: Event): string | undefined {
  const stream = event.fields.data_stream;
  if (!isMap(stream)) return undefined;
  const parts = STREAM_PARTS.map((part) => stream[part]);
  return parts.every((part) => typeof part === "string") ? parts.join("-") : undefined;
}

const asVersion = (value: Value | undefined): string | undefined =>
  isInteger(value) || (typeof value === "string" && /^-?\d{1,18}$/.test(value)) ? String(value) : undefined;

const asTimestamp = (value: Value | undefined): Timestamp | undefined =>
  value instanceof Timestamp ? value : typeof value === "string" ? Timestamp.parse(value) : undefined;

/** A copy of the event, so that a failure leaves the event as it was. */
export function toDocument(event: Event, index: string | undefined): IngestDocument {
  const ctx = cloneValue(event.toMap());
  if (event.metadata) ctx["@metadata"] = cloneValue(event.metadata);
  if (index !== undefined) ctx._index = index;
  ctx._version = Number(asVersion(ctx["@version"]) ?? 1);
  return createDocument(ctx, String(event.timestamp ?? Timestamp.now()));
}

/** What `setByPipeline` compares with. */
export const controlOf = ({ ctx, ingest }: IngestDocument): Record<string, Value | undefined> => ({
  index: ctx._index,
  id: ctx._id,
  routing: ctx._routing,
  version: ctx._version,
  version_type: ctx._version_type,
  timestamp: ingest.timestamp,
});

function setByPipeline(document: IngestDocument, before: ReturnType<typeof controlOf>): Fields | undefined {
  const changed = Object.entries(controlOf(document)).filter(([key, value]) => (value ?? before[key]) !== before[key]);
  return changed.length > 0 ? (Object.fromEntries(changed) as Fields) : undefined;
}

/** Gives a reserved field the value that `coerce` makes of it. What it cannot take moves to `_name`. */
function repair<T extends Value>(
  fields: Event["fields"],
  name: string,
  coerce: (value: Value) => T | undefined,
): T | undefined {
  const value = fields[name] ?? null;
  const coerced = value === null ? undefined : coerce(value);
  if (coerced === undefined && value !== null) fields[`_${name}`] = value;
  if (name in fields) fields[name] = coerced;
  return coerced;
}

const isTags = (value: Value): boolean =>
  typeof value === "string" || (Array.isArray(value) && value.every((tag) => typeof tag === "string"));

/** Makes the event what the pipeline left of the document. */
export function applyDocument(event: Event, document: IngestDocument, before: ReturnType<typeof controlOf>): void {
  const { ctx, ingest } = document;
  const fields: Event["fields"] = {};
  for (const name in ctx) if (!METADATA_FIELDS.includes(name)) setOwn(fields, name, ctx[name]);
  fields["@timestamp"] =
    repair(fields, "@timestamp", asTimestamp) ??
    asTimestamp(getPath(fields, ["event", "created"])) ??
    asTimestamp(ingest.timestamp) ??
    Timestamp.now();
  fields["@version"] = repair(fields, "@version", asVersion) ?? asVersion(ctx._version) ?? "1";
  repair(fields, "tags", (tags) => (isTags(tags) ? tags : undefined));
  const metadata = repair(fields, "@metadata", (value) => (isMap(value) ? value : undefined)) ?? {};
  if ("@metadata" in fields) fields["@metadata"] = undefined;
  const control = setByPipeline(document, before);
  if (control)
    metadata._ingest_document = { ...(isMap(metadata._ingest_document) && metadata._ingest_document), ...control };
  metadata.target_ingest_pipeline = "_none";
  event.fields = fields;
  event.metadata = metadata;
}
