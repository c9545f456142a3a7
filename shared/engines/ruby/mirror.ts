/**
 * Ruby works on a mirror of an event's top-level fields, `@metadata` among them. It is given those that the code has used
 * before, and asks for any other. The event itself changes only once the code has finished.
 */
import { Event } from "../../core/event/event.ts";
import { sprintf } from "../../core/event/template.ts";
import { type Fields, getOwn, setOwn, type Value } from "../../core/event/value.ts";

const METADATA = "@metadata";
/** Names that come from data could be endless. */
const MOST_NAMES = 200;

type Mirror = Event["fields"];

export const fieldOf = (event: Event, name: string): Value | undefined =>
  name === METADATA ? (event.metadata ?? {}) : getOwn(event.fields, name);

export const wholeMirror = (event: Event): Mirror => ({ ...event.fields, [METADATA]: event.metadata ?? {} });

/** Which fields a filter's code uses, as learnt from what it asks for. It changes the speed, and never the result. */
export class Habits {
  readonly names = new Set<string>();
  usesAll: boolean;

  constructor(usesAll: boolean) {
    this.usesAll = usesAll;
  }

  learn(name: string): void {
    if (this.names.size < MOST_NAMES) this.names.add(name);
  }

  mirror(event: Event): Mirror {
    if (this.usesAll) return wholeMirror(event);
    const mirror: Mirror = {};
    for (const name of this.names) setOwn(mirror, name, fieldOf(event, name));
    return mirror;
  }
}

/** A mirror that Ruby has sent as one list, of its names and then its values. */
export function unflattened(flat: readonly Value[]): Fields {
  const [mirror, count]: [Fields, number] = [{}, flat.length / 2];
  for (let at = 0; at < count; at++) setOwn(mirror, flat[at] as string, flat[count + at] as Value);
  return mirror;
}

/** Writes a mirror back. */
export function applyMirror(event: Event, mirror: Fields, removed: readonly string[] = []): void {
  for (const name of removed) {
    if (name === METADATA) event.metadata = undefined;
    else if (Object.hasOwn(event.fields, name)) setOwn(event.fields, name, undefined);
  }
  for (const name in mirror) {
    const value = mirror[name] as Value;
    if (name === METADATA) event.metadata = value as Fields;
    else setOwn(event.fields, name, value);
  }
}

const NOWHERE = { key: "", source: "", position: "" };

/** `event.sprintf`, over the fields that the format names. */
export function render(format: string, mirror: Fields): string {
  const event = new Event({}, NOWHERE, 0);
  applyMirror(event, mirror);
  return sprintf(format, event);
}
