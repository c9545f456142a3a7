import type { Event } from "../../../core/event/event.ts";
import { getPath } from "../../../core/event/field-path.ts";
import { isInteger } from "../../../core/event/numbers.ts";
import { Timestamp } from "../../../core/event/timestamp.ts";
import { cloneValue, type Fields, isMap, setOwn, type Value } from "../../../core/event/value.ts";
import { createDocument, type IngestDocument, METADATA_FIELDS } from "../../../engines/ingest/document.ts";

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

/** What a document is given beside the event's fields. */
export interface Given {
  readonly index: string | undefined;
  readonly version: number;
  readonly timestamp: string;
}

export const givenFor = (event: Event, index: string | undefined): Given => ({
  index,
  version: Number(asVersion(event.fields["@version"]) ?? 1),
  timestamp: String(event.timestamp ?? Timestamp.now()),
});

/** A copy of the event, so that a failure leaves the event as it was. */
export function toDocument(event: Event, { index, version, timestamp }: Given): IngestDocument {
  const ctx = cloneValue(event.toMap());
  if (event.metadata) ctx["@metadata"] = cloneValue(event.metadata);
  if (index !== undefined) ctx._index = index;
  ctx._version = version;
  return createDocument(ctx, timestamp);
}

/** The document's metadata, but for what it was given. */
function controlOf({ ctx, ingest }: IngestDocument, given: Given): Fields | undefined {
  let control: Fields | undefined;
  const keep = (name: string, value: Value | undefined, before?: Value): void => {
    if (value !== undefined && value !== null && value !== before) control = { ...control, [name]: value };
  };
  keep("index", ctx._index, given.index);
  keep("id", ctx._id);
  keep("routing", ctx._routing);
  keep("version", ctx._version, given.version);
  keep("version_type", ctx._version_type);
  keep("timestamp", ingest.timestamp, given.timestamp);
  return control;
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
export function applyDocument(event: Event, document: IngestDocument, given: Given): void {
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
  const control = controlOf(document, given);
  if (control)
    metadata._ingest_document = { ...(isMap(metadata._ingest_document) && metadata._ingest_document), ...control };
  metadata.target_ingest_pipeline = "_none";
  event.fields = fields;
  event.metadata = metadata;
}
