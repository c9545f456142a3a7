import { type Fields, isMap, setOwn, type Value } from "../../../core/event/value.ts";
import type { IngestDocument, Processor } from "../document.ts";
import { fail } from "../failure.ts";
import { asList, javaText } from "../java.ts";
import { compileMustache, isTemplate } from "../mustache.ts";
import { type ProcessorFactory, readField } from "../processor.ts";

export const drop: ProcessorFactory = () => (document) => {
  document.stop = "drop";
};

export const terminate: ProcessorFactory = () => (document) => {
  document.stop = "terminate";
};

export const failProcessor: ProcessorFactory = (options) => {
  const message = options.parsed("message", compileMustache);
  return (document) => fail(message(document));
};

export const pipeline: ProcessorFactory = (options, context) => {
  const nameOf = options.parsed("name", compileMustache);
  const ignoreMissing = options.flag("ignore_missing_pipeline");
  const written = options.text("name");
  if (!ignoreMissing && !isTemplate(written)) context.requires(written, [...options.place, "name"]);
  return (document) => {
    const name = nameOf(document);
    const run = context.pipeline(name);
    if (run) run(document);
    else if (!ignoreMissing) fail(`Pipeline processor configured for non-existent pipeline [${name}]`);
  };
};

function eachItem(list: readonly Value[], body: Processor, document: IngestDocument): Value[] {
  // The body may add to the list that is being walked.
  return [...list].map((item) => {
    if (document.stop) return item;
    document.ingest._value = item;
    body(document);
    return document.ingest._value ?? null;
  });
}

function eachEntry(map: Fields, body: Processor, document: IngestDocument): Fields {
  const { ingest } = document;
  const changed: Fields = {};
  for (const [key, value] of Object.entries(map)) {
    ingest._key = key;
    ingest._value = value;
    if (!document.stop) body(document);
    const newKey = javaText(ingest._key ?? "");
    if (newKey !== "") setOwn(changed, newKey, ingest._value ?? null);
  }
  return changed;
}

export const foreach: ProcessorFactory = (options, context) => {
  const field = options.path("field");
  const ignoreMissing = options.flag("ignore_missing");
  const definition = options.map("processor");
  if (Object.keys(definition).length !== 1) options.refuse("processor", "must hold exactly one processor");
  const body = context.compile(definition, [...options.place, "processor"]);
  return (document) => {
    const value = readField(document, field, ignoreMissing);
    if (value === undefined) return;
    const { ingest } = document;
    const { _key = null, _value = null } = ingest;
    let changed: Value;
    try {
      changed = isMap(value) ? eachEntry(value, body, document) : eachItem(asList(value, field.name), body, document);
    } finally {
      // In a nested loop, `field` lies inside the outer loop's value.
      ingest._key = _key;
      ingest._value = _value;
    }
    field.set(document, changed);
  };
};
