import { type Fields, getOwn, isMap } from "../../../core/event/value.ts";
import { type IngestDocument, METADATA_FIELDS } from "../document.ts";
import { fail } from "../failure.ts";
import { wrongClass } from "../java.ts";
import { compilePath } from "../options.ts";
import { pathOf } from "../path.ts";
import type { ProcessorFactory } from "../processor.ts";
import { appendTo } from "./set.ts";

function keepOnly(map: Fields, prefix: string, kept: readonly string[]): void {
  for (const [key, child] of Object.entries(map)) {
    const name = prefix + key;
    if (kept.includes(name)) continue;
    if (!kept.some((other) => other.startsWith(`${name}.`))) delete map[key];
    else if (isMap(child)) keepOnly(child, `${name}.`, kept);
  }
}

/** Logstash's own fields are no part of the document that a cluster would see. */
const ALWAYS_KEPT = [...METADATA_FIELDS, "@metadata"];

export const remove: ProcessorFactory = (options) => {
  const mode = options.either("field", "keep");
  const fields = options.at(mode, () => options.texts(mode).map(compilePath));
  const ignoreMissing = options.flag("ignore_missing");
  if (mode === "keep") {
    return (document) => keepOnly(document.ctx, "", [...ALWAYS_KEPT, ...fields.map((field) => field(document).name)]);
  }
  return (document) => {
    for (const fieldOf of fields) {
      const field = fieldOf(document);
      // `get` fails with the reason why the field is not there.
      if (!field.remove(document) && !ignoreMissing) field.get(document);
    }
  };
};

export const rename: ProcessorFactory = (options) => {
  const fieldOf = options.parsed("field", compilePath);
  const targetOf = options.parsed("target_field", compilePath);
  const ignoreMissing = options.flag("ignore_missing");
  const override = options.flag("override");
  return (document) => {
    const field = fieldOf(document);
    const value = field.find(document);
    if (value === undefined) {
      if (ignoreMissing) return;
      fail(`field [${field.name}] doesn't exist`);
    }
    const target = targetOf(document);
    if (!override && target.find(document) !== undefined) fail(`field [${target.name}] already exists`);
    // Removing it first lets `a` become `a.b`.
    field.remove(document);
    try {
      target.set(document, value);
    } catch (error) {
      field.set(document, value);
      throw error;
    }
  };
};

function expand(document: IngestDocument, map: Fields, key: string, prefix: string, override: boolean): void {
  const value = getOwn(map, key);
  if (value === undefined || !key.includes(".")) return;
  const target = pathOf(prefix + key);
  if (override || target.find(document) === undefined) target.set(document, value);
  else appendTo(document, target, value);
  delete map[key];
}

export const dotExpander: ProcessorFactory = (options) => {
  const field = options.text("field");
  if (field !== "*" && !/^[^.]+(?:\.[^.]+)+$/.test(field))
    options.refuse("field", 'must be "*" or names joined by dots');
  const parent = options.has("path") ? options.path("path") : undefined;
  const prefix = parent ? `${parent.name}.` : "";
  const override = options.flag("override");
  return (document) => {
    const map = parent ? parent.get(document) : document.ctx;
    if (!isMap(map)) wrongClass(parent?.name ?? "", map, "java.util.Map");
    for (const key of field === "*" ? Object.keys(map) : [field]) expand(document, map, key, prefix, override);
  };
};
