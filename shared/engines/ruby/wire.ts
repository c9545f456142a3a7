/** Event data as the JSON that crosses to Ruby and back. rb/wire.rb is the other end. */
import { randomUUID } from "node:crypto";
import { parseJson } from "../../core/event/json.ts";
import { Timestamp } from "../../core/event/timestamp.ts";
import { isMap, setOwn, type Value, WholeFloat } from "../../core/event/value.ts";

/** The key of an object that stands for a value which JSON lacks. It is random, so no log can hold it. */
export const MARK: string = randomUUID();

/** As a Value, but a field may be undefined, and is then left out. */
export type Message = Value | undefined | readonly Message[] | { readonly [key: string]: Message };

const NEEDS_ESCAPE = /[^ !#-[\]-\ud7ff]/;
const quoted = (text: string): string => (NEEDS_ESCAPE.test(text) ? JSON.stringify(text.toWellFormed()) : `"${text}"`);

/** Whether `JSON.stringify`, which is several times quicker, would write it as Ruby needs it. */
function isPlain(value: Message): boolean {
  if (typeof value === "string") return value.isWellFormed();
  if (typeof value === "number") return Number.isFinite(value);
  if (typeof value !== "object" || value === null) return typeof value !== "bigint";
  if (Array.isArray(value)) return value.every(isPlain);
  if (!isMap(value)) return false;
  for (const key in value) if (!key.isWellFormed() || !isPlain(value[key])) return false;
  return true;
}

/** `[message, ...places]`. A timestamp is `[seconds, nanoseconds]`, and its place is listed, which spares Ruby a search. */
export function encode(message: Message): string {
  if (isPlain(message)) return JSON.stringify([message]);
  const path: (string | number)[] = [0];
  let places = "";
  function inside(key: string | number, value: Message): string {
    if (typeof value === "string") return quoted(value);
    path.push(key);
    const text = write(value);
    path.pop();
    return text;
  }
  function write(value: Message): string {
    if (typeof value === "string") return quoted(value);
    if (typeof value !== "object" || value === null) return String(value ?? null);
    if (value instanceof WholeFloat) return value.jsonText();
    if (value instanceof Timestamp) {
      places += `,[${path.map((key) => (typeof key === "string" ? quoted(key) : key))}]`;
      const seconds = Math.floor(value.epochMs / 1000);
      return `[${seconds},${(value.epochMs - seconds * 1000) * 1e6 + value.nanos}]`;
    }
    if (!isMap(value)) return `[${(value as Message[]).map((item, index) => inside(index, item))}]`;
    let text = "";
    for (const key in value) {
      if (value[key] !== undefined) text += `${text && ","}${quoted(key)}:${inside(key, value[key])}`;
    }
    return `{${text}}`;
  }
  return `[${write(message)}${places}]`;
}

function revive(value: Value): Value {
  if (Array.isArray(value)) return value.map(revive);
  if (!isMap(value)) return value;
  const marked = value[MARK];
  if (typeof marked === "string") return Number(marked);
  if (marked !== undefined) {
    const [seconds, nanos] = marked as [number, number];
    return new Timestamp(seconds * 1000 + Math.floor(nanos / 1e6), nanos % 1e6);
  }
  for (const key in value) setOwn(value, key, revive(value[key] as Value));
  return value;
}

export function decode(text: string): Value {
  const value = parseJson(text);
  return text.includes(MARK) ? revive(value) : value;
}
