import { type Fields, isMap, type Value } from "../../../core/event/value.ts";
import { compileCondition, compileScript, type Processors, type ScriptOptions } from "../../painless/index.ts";
import type { IngestDocument } from "../document.ts";
import { ProcessorFailure } from "../failure.ts";
import { asText, javaText } from "../java.ts";
import { Options } from "../options.ts";
import type { ProcessorFactory } from "../processor.ts";
import { parseBytes } from "./bytes.ts";
import { flowId } from "./community-id.ts";
import { readJson } from "./json.ts";
import { urlDecode } from "./text.ts";
import { parseUri } from "./uri-parts.ts";

/** Painless expects an `Error` from what it calls. */
function callable(work: (...values: Value[]) => Value | undefined): Processors[string] {
  return (...values: Value[]) => {
    try {
      return work(...values);
    } catch (error) {
      throw error instanceof ProcessorFailure ? new Error(error.message) : error;
    }
  };
}

const ofText = (work: (text: string) => Value): Processors[string] =>
  callable((value = null) => work(asText(value, "argument")));

const PROCESSORS: Processors = {
  bytes: ofText(parseBytes),
  lowercase: ofText((text) => text.toLowerCase()),
  uppercase: ofText((text) => text.toUpperCase()),
  urlDecode: ofText(urlDecode),
  uriParts: ofText(parseUri),
  json: callable((value = null) => readJson(javaText(value))),
  communityId: callable((...values) => flowId(values, Number(values[8] ?? 0))),
};

function readScript<T>(options: Options, compile: (source: string, options: ScriptOptions) => T): T {
  if (options.has("id")) options.refuse("id", "names a stored script, which is not supported. Give its source.");
  options.choice("lang", { painless: true }, "painless");
  const params: Fields = options.map("params");
  const name = options.has("inline") ? "inline" : "source";
  return options.parsed(name, (source) => compile(source, { params, processors: PROCESSORS }));
}

export const script: ProcessorFactory = (options) => {
  const { run } = readScript(options, compileScript);
  return (document) => run(document.ctx);
};

/** A processor's `if`: Painless source, or an object like a script processor's options. */
export function readCondition(options: Options): ((document: IngestDocument) => boolean) | undefined {
  if (!options.has("if")) return undefined;
  const given = options.raw("if");
  const inner = new Options(isMap(given) ? given : { source: options.text("if") }, options.place);
  try {
    const test = readScript(inner, compileCondition);
    for (const error of inner.unknown()) throw error;
    return (document) => test(document.ctx);
  } catch (error) {
    options.refuse("if", (error as Error).message.replace(/^source: /, "is not valid: "));
  }
}
