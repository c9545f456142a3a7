import type { Document } from "yaml";
import { parseJson } from "../../../core/event/json.ts";
import { float, integer } from "../../../core/event/numbers.ts";
import type { Value } from "../../../core/event/value.ts";
import type { Place } from "../../../engines/ingest/options.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { requirePackage } from "../../../support/require.ts";
import { readTextFile } from "../../../support/text-file.ts";

export interface DefinitionFile {
  readonly content: Value;
  /** `file:line:column` of a part, or of the nearest part around it that is there. */
  locate(place: Place): string;
}

const yaml = (): typeof import("yaml") => requirePackage("yaml");

function offsetOf(document: Document, place: Place): number {
  const { isMap, isNode, isScalar } = yaml();
  if (place.length === 0) return 0;
  const parent = document.getIn(place.slice(0, -1), true);
  const node = isMap(parent)
    ? parent.items.find(({ key }) => isScalar(key) && key.value === place.at(-1))?.key
    : document.getIn(place, true);
  return (isNode(node) ? node.range?.[0] : undefined) ?? offsetOf(document, place.slice(0, -1));
}

/** The data of a YAML document, with `2.0` a float and long integers exact. */
function dataOf(document: Document): Value {
  yaml().visit(document, {
    Scalar(role, node) {
      if (role === "key") return;
      if (typeof node.value === "number") node.value = float(node.value);
      else if (typeof node.value === "bigint") node.value = integer(node.value);
    },
  });
  return document.toJS({ maxAliasCount: 10_000 }) ?? null;
}

/** Reads JSON or YAML. Throws a `config` error with the place and the cause. */
export function readDefinitionFile(path: string): DefinitionFile {
  const text = readTextFile(path);
  const parse = (): Document => yaml().parseDocument(text, { intAsBigInt: true, merge: true, prettyErrors: false });
  const at = (offset: number): string => {
    const lines = text.slice(0, offset).split("\n");
    return `${path}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
  };
  const locate = (place: Place): string => at(offsetOf(parse(), place));
  const document = /\.json$/i.test(path) ? undefined : parse();
  const [fault] = document?.errors ?? [];
  if (fault) throw new LogflumeError("config", `${at(fault.pos[0])}: ${fault.message}`);
  try {
    return { content: document ? dataOf(document) : parseJson(text), locate };
  } catch (error) {
    const [cause, position] = messageOf(error).split(/ at position (\d+)/);
    throw new LogflumeError("config", `${at(Number(position ?? parse().errors[0]?.pos[0] ?? 0))}: ${cause}`);
  }
}
