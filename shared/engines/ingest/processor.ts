import type { Value } from "../../core/event/value.ts";
import type { IngestDocument, Processor } from "./document.ts";
import { fail } from "./failure.ts";
import type { GeoDatabases } from "./geo-databases.ts";
import { asText } from "./java.ts";
import type { Options, Place } from "./options.ts";
import type { Path } from "./path.ts";

/** What a pipeline needs from outside. */
export interface Environment {
  /** Undefined if there is no such pipeline. May throw `NotLoaded`. */
  pipeline(name: string): Processor | undefined;
  readonly geoDatabases: GeoDatabases;
}

export interface BuildContext extends Environment {
  /** Compiles a processor that stands inside this one. */
  compile(definition: Value, place: Place): Processor;
  /** Notes a pipeline that this one cannot do without. */
  requires(name: string, place: Place): void;
}

/** Reads all its options, whatever their values, and throws if one is wrong. */
export type ProcessorFactory = (options: Options, context: BuildContext) => Processor;

/** The value of a field; undefined if it is missing or null and that is allowed. */
export function readField(
  document: IngestDocument,
  field: Path,
  ignoreMissing: boolean,
): Exclude<Value, null> | undefined {
  if (ignoreMissing) return field.find(document) ?? undefined;
  return field.get(document) ?? fail(`field [${field.name}] is null, cannot process it.`);
}

/** A processor that works on the text in `field`, and honours `ignore_missing`. */
export function onText(
  options: Options,
  work: (text: string, document: IngestDocument, field: Path) => void,
  ignoresMissing = false,
): Processor {
  const field = options.path("field");
  const ignoreMissing = options.flag("ignore_missing", ignoresMissing);
  return (document) => {
    const value = readField(document, field, ignoreMissing);
    if (value !== undefined) work(asText(value, field.name), document, field);
  };
}

/** A processor that writes a function of `field` to `target_field`, which is by default the same field. */
export function mapField(options: Options, change: (value: Value, name: string) => Value): Processor {
  const field = options.path("field");
  const target = options.path("target_field", field.name);
  const ignoreMissing = options.flag("ignore_missing");
  return (document) => {
    const value = readField(document, field, ignoreMissing);
    if (value !== undefined) target.set(document, change(value, field.name));
  };
}

/** Like `mapField`, for a text or each text of a list. */
export function mapTexts(options: Options, change: (text: string) => Value): Processor {
  return mapField(options, (value, name) =>
    Array.isArray(value) ? value.map((item) => change(asText(item, name))) : change(asText(value, name)),
  );
}
