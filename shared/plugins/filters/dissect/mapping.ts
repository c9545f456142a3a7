import type { Event } from "../../../core/event/event.ts";
import { compileField, dynamicField } from "../../../core/event/field.ts";
import { rubyText } from "../../../core/event/text.ts";
import {
  type DissectKey,
  type DissectPattern,
  dissect,
  parseDissectPattern,
} from "../../../engines/dissect/pattern.ts";
import { LogflumeError } from "../../../support/errors.ts";

/** Stores the parts of `text` in the event. False if the text does not fit. */
export type Mapping = (text: string, event: Event) => boolean;

type Store = (event: Event, values: readonly string[]) => void;

/** Logstash has no `*` modifier, and its closing delimiter is what follows the pattern's last `}`. */
function logstashPattern(source: string): DissectPattern {
  const { prefix, keys } = parseDissectPattern(source);
  const adapt = (key: DissectKey): DissectKey => ({
    ...key,
    ...(key.modifier === "*" && { modifier: "", name: `*${key.name}` }),
    ...(key === keys.at(-1) && { delimiter: source.slice(source.lastIndexOf("}") + 1) }),
  });
  return { prefix, keys: keys.map(adapt), keepsLeadingDelimiter: true };
}

function faultOf({ modifier, name }: DissectKey): string | undefined {
  if (modifier !== "+" && modifier !== "&") return undefined;
  if (name === "") return `%{${modifier}} needs a field name after the ${modifier}`;
  return /^(?:\+&|&\+)/.test(modifier + name) ? `%{${modifier}${name}} cannot have both + and &` : undefined;
}

function setTimestampText(event: Event, text: string): void {
  event.fields["@timestamp"] = text;
}

function compileStore({ prefix, keys }: DissectPattern, key: DissectKey): Store {
  const place = keys.indexOf(key);
  const field = compileField(key.name);
  // Logstash lets dissect put text in @timestamp, where a date filter usually reads it next.
  const set = field.path.join() === "@timestamp" ? setTimestampText : field.set;
  if (key.modifier === "") return (event, values) => set(event, values[place] as string);
  if (key.modifier === "+") {
    const joint = (keys[place - 1]?.delimiter ?? prefix) || " ";
    return (event, values) => {
      const earlier = field.get(event);
      set(event, (earlier === undefined ? "" : rubyText(earlier) + joint) + values[place]);
    };
  }
  const namePlace = keys.findIndex((other) => other !== key && other.name === key.name);
  return (event, values) => {
    const inEvent = field.get(event);
    const name = inEvent === undefined ? values[namePlace] : rubyText(inEvent);
    if (name) dynamicField(name).set(event, values[place] as string);
  };
}

/** Plain keys are stored first, then appended ones by their order, then those named by another value. */
function rank({ modifier, order = 0 }: DissectKey): number {
  if (modifier === "+") return 1 + order;
  return modifier === "&" ? Number.MAX_SAFE_INTEGER : 0;
}

/** Compiles a pattern as the Logstash filter reads it. Throws a `config` error if it is malformed. */
export function compileMapping(source: string, warn: (message: string) => void): Mapping {
  const pattern = logstashPattern(source);
  const { keys } = pattern;
  const fault = keys.length === 0 ? "it has no %{field}" : keys.map(faultOf).find(Boolean);
  if (fault) throw new LogflumeError("config", `"${source}" is not a valid dissect pattern: ${fault}`);
  if (keys.slice(0, -1).some((key) => key.delimiter === "")) {
    warn(`"${source}" can never match, because two of its keys have no delimiter between them`);
  }
  const stores = keys
    .filter((key) => key.modifier !== "?" && key.name !== "")
    .sort((a, b) => rank(a) - rank(b))
    .map((key) => compileStore(pattern, key));
  return (text, event) => {
    const values = text === "" ? undefined : dissect(pattern, text);
    if (values) for (const store of stores) store(event, values);
    return values !== undefined;
  };
}
