// What an event puts in an action line. A bad value there can fail the whole request, or upset the cluster itself.
import type { Event } from "../../../core/event/event.ts";
import type { Template } from "../../../core/event/template.ts";
import { LogflumeError } from "../../../support/errors.ts";
import { memoize } from "../../../support/lazy.ts";
import type { Destination } from "./destination.ts";
import { streamOf } from "./document.ts";
import type { OutputSettings } from "./settings.ts";

const LONGEST_ID = 512;
const LONGEST_INDEX = 255;
const NOT_IN_INDEX = /[\\/*?"<>| ,#:\p{Cc}\p{Cs}]/u;
/** Such as `<logs-{now/d{yyyy.MM}}>`. It captures the text before and after the expression. */
const DATE_MATH = /^<([^{}]*)\{[\w :.|/+-]+(?:\{[\w :.|/+'-]+\})?\}([^{}]*)>$/;

export function refuse(reason: string): never {
  throw new LogflumeError("refused", reason);
}

/** JSON spells out what cannot be seen or stored. */
const quoted = (text: string): string => JSON.stringify(text.slice(0, 300));

/** The server would store half a character as another, so that two values became one. */
export function wellFormed<Text extends string | undefined>(what: string, text: Text): Text {
  return text && !text.isWellFormed() ? refuse(`the ${what} ${quoted(text)} holds half a character`) : text;
}

export function checkedId(id: string): string {
  if (id === "" || Buffer.byteLength(id) > LONGEST_ID)
    refuse(`a document id takes 1 to ${LONGEST_ID} bytes, not ${Buffer.byteLength(id)}`);
  return wellFormed("document id", id);
}

/** The id that `template` gives, followed by `rest`. */
export function renderId(template: Template, event: Event, rest = ""): string {
  const id = template.render(event);
  // Every such event would overwrite the one before.
  const missing =
    id.includes("%{") && id.match(/%\{[^}]+\}/g)?.find((placeholder) => template.source.includes(placeholder));
  return missing
    ? refuse(`${rest ? "document_id_prefix" : "document_id"} needs ${missing}, which the event lacks`)
    : checkedId(id + rest);
}

/** Capitals are left to the server, since an alias may have them. */
function checkedName(name: string, shown = name): string {
  const bad = NOT_IN_INDEX.exec(name)?.[0];
  if (bad) refuse(`the index name ${quoted(shown)} cannot hold ${quoted(bad)}`);
  if (/^[-_+]|^\.{0,2}$/.test(name)) refuse(`the index name ${quoted(shown)} is empty, or starts with - _ or +`);
  if (Buffer.byteLength(name) > LONGEST_INDEX) refuse(`the index name ${quoted(shown)} is over ${LONGEST_INDEX} bytes`);
  return shown;
}

/** The index that an ingest pipeline chose. Its date_index_name processor gives date math. */
export const checkedIngestIndex: (name: string) => string = memoize((name) => {
  const [whole, before, after] = DATE_MATH.exec(name) ?? [];
  return checkedName(whole ? `${before}0${after}` : name, name);
});

/** The name that the settings give an event's index, unchecked. */
export function nameFor(event: Event, destination: Destination, settings: OutputSettings): string {
  if (destination.kind === "alias") return destination.alias;
  if (destination.kind === "index") return destination.index.render(event);
  const { type, dataset, namespace } = streamOf(event, settings);
  return `${type}-${dataset}-${namespace}`;
}

/** The function that gives an event's index, or throws the reason why it has none. */
export function compileIndex(destination: Destination, settings: OutputSettings): (event: Event) => string {
  if (destination.kind === "alias") return () => destination.alias;
  const source = destination.kind === "index" ? destination.index.source : "";
  const lacksField = (name: string): boolean => settings.dlq_on_failed_indexname_interpolation && /%\{.*\}/.test(name);
  const checked = memoize((name: string): string => {
    if (lacksField(name)) refuse(`the event lacks a field of the index name ${quoted(name)}`);
    if (name.startsWith(".") && !source.startsWith("."))
      refuse(`the index name ${quoted(name)} starts with a dot, as the cluster's own do`);
    return checkedName(name);
  });
  if (destination.kind === "stream" || !source.startsWith("<"))
    return (event) => checked(nameFor(event, destination, settings));
  // The date math is the pipeline's. What an event inserts must stay plain text within it.
  const inserted = (text: string): string => {
    if (lacksField(text)) refuse(`the event lacks the field ${quoted(text)} of the index name`);
    const bad = (NOT_IN_INDEX.exec(text) ?? /[{}]/.exec(text))?.[0];
    return bad ? refuse(`the index name cannot hold the ${quoted(bad)} of ${quoted(text)}`) : text;
  };
  return (event) => {
    const name = destination.index.render(event, inserted);
    return name.startsWith("<.") && !source.startsWith("<.") ? checked(name.slice(1)) : name;
  };
}
