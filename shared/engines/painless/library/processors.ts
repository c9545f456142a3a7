import { messageOf } from "../../../support/errors.ts";
import { raise } from "../runtime/exception.ts";
import { asMap } from "../runtime/map.ts";
import { type Processors, spendOnText } from "../runtime/run.ts";
import { dataCopyOf } from "../runtime/settle.ts";
import type { Def } from "../runtime/values.ts";
import type { JavaClass, Member } from "./define.ts";

const SIGNATURES: Record<string, [returns: string, ...arities: number[]]> = {
  bytes: ["long", 1],
  lowercase: ["String", 1],
  uppercase: ["String", 1],
  json: ["def", 1],
  urlDecode: ["String", 1],
  uriParts: ["Map", 1],
  communityId: ["String", 8, 9],
};

function call(processor: Processors[string], args: Def[]): Def {
  const data = args.map(dataCopyOf) as never[];
  for (const argument of args) if (typeof argument === "string") spendOnText(argument.length);
  try {
    return processor(...data) ?? null;
  } catch (error) {
    raise("IllegalArgumentException", messageOf(error));
  }
}

function member(returns: string, arity: number, implementation: (...args: Def[]) => Def): Member {
  return { returns, parameters: Array(arity).fill("def"), implementation: implementation as Member["implementation"] };
}

/** The class `Processors`, with just the methods that the caller supplies. */
export function processorsClass(processors: Processors): JavaClass {
  const statics = new Map<string, Member>();
  for (const [name, [returns, ...arities]] of Object.entries(SIGNATURES)) {
    const processor = processors[name];
    if (!processor) continue;
    for (const arity of arities)
      statics.set(
        `${name}/${arity}`,
        member(returns, arity, (...args) => call(processor, args)),
      );
  }
  const { json } = processors;
  if (json) {
    const parseInPlace = (target: Def, key: Def): Def => {
      const map = asMap(target);
      map.set(key, call(json, [map.get(key) ?? null]));
      return null;
    };
    statics.set("json/2", member("void", 2, parseInPlace));
  }
  return { name: "Processors", statics };
}
