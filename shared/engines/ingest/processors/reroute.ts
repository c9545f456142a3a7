import { fail } from "../failure.ts";
import { asText } from "../java.ts";
import type { Render } from "../mustache.ts";
import type { Options } from "../options.ts";
import { Path } from "../path.ts";
import type { ProcessorFactory } from "../processor.ts";

const PARTS = ["type", "dataset", "namespace"] as const;
const LONGEST_PART = 100;
const EVENT_DATASET = new Path("event.dataset");

function sanitize(text: string, part: string): string {
  const forbidden = part === "namespace" ? /[\\/*?"<>| ,#:]/g : /[\\/*?"<>| ,#:-]/g;
  return text.toLowerCase().replace(forbidden, "_").slice(0, LONGEST_PART);
}

/** The first of an option's values that is fixed, or names a field that is there. */
function readPart(options: Options, part: string): Render<string | undefined> {
  const choices = options.texts(part, part === "type" ? [] : [`{{data_stream.${part}}}`]).map((text) => {
    const name = /^\{\{\{?\s*([^{}]+?)\s*\}?\}\}$/.exec(text)?.[1];
    if (name !== undefined) return new Path(name);
    if (text.includes("{{")) options.refuse(part, `must be a fixed name or one {{field}}, not "${text}"`);
    return sanitize(text, part) === text
      ? text
      : options.refuse(part, `"${text}" cannot be part of a data stream's name`);
  });
  return (document) => {
    for (const choice of choices) {
      if (typeof choice === "string") return choice;
      const value = choice.find(document) ?? document.ctx[choice.name] ?? null;
      if (value !== null) return sanitize(asText(value, choice.name), part);
    }
    return undefined;
  };
}

export const reroute: ProcessorFactory = (options) => {
  if (options.has("destination")) {
    for (const part of PARTS) if (options.has(part)) options.refuse(part, "cannot be used with destination");
    const destination = options.text("destination");
    return (document) => {
      document.ctx._index = destination;
      document.stop = "reroute";
    };
  }
  const parts = PARTS.map((part) => ({ choose: readPart(options, part), field: new Path(`data_stream.${part}`) }));
  return (document) => {
    const index = String(document.ctx._index ?? "");
    const current =
      /^([^-]+)-([^-]+)-(.+)$/.exec(index) ??
      fail(`invalid data stream name: [${index}]; must follow naming scheme <type>-<dataset>-<namespace>`);
    const names = parts.map(({ choose }, place) => choose(document) ?? (current[place + 1] as string));
    for (const [place, { field }] of parts.entries()) field.set(document, names[place] as string);
    if (EVENT_DATASET.find(document) !== undefined) EVENT_DATASET.set(document, names[1] as string);
    document.ctx._index = names.join("-");
    document.stop = "reroute";
  };
};
