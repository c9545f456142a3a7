import { Ajv, type ErrorObject } from "ajv";
import { type Document, isNode, parseDocument } from "yaml";
import { ConfigError } from "../../shared/core/config/problem.ts";
import type { Place, Source } from "../../shared/core/config/syntax.ts";
import { float, integer } from "../../shared/core/event/numbers.ts";
import type { Fields, Value } from "../../shared/core/event/value.ts";
import { ECS_MODES, type EcsMode } from "../../shared/core/pipeline/plugin.ts";
import { didYouMean } from "../../shared/support/nearest.ts";
import { readTextFile } from "../../shared/support/text-file.ts";

export interface TestCase {
  readonly name: string;
  readonly place: Place;
  readonly input: Fields[];
  readonly expected: Fields[];
  /** Fields that are not compared. */
  readonly ignore: string[];
  /** Whether only the fields that `expected` names are compared. */
  readonly partial: boolean;
}

export interface TestFile {
  readonly ecs: EcsMode | undefined;
  readonly env: Record<string, string>;
  readonly cases: TestCase[];
}

type Events = unknown | unknown[];
type Written = {
  ecs_compatibility?: EcsMode;
  env?: Record<string, unknown>;
  tests: { name?: string; input: Events; expected: Events; ignore?: string[]; partial?: boolean }[];
};

const strictObject = (required: string[], properties: object): object => ({
  type: "object",
  required,
  properties,
  additionalProperties: false,
});
const SCHEMA = strictObject(["tests"], {
  ecs_compatibility: { enum: ECS_MODES },
  env: { type: "object" },
  tests: {
    type: "array",
    minItems: 1,
    items: strictObject(["input", "expected"], {
      name: { type: "string" },
      input: { type: ["array", "object", "string"], minItems: 1, items: { type: ["object", "string"] } },
      expected: { type: ["array", "object"], items: { type: "object" } },
      ignore: { type: "array", items: { type: "string" } },
      partial: { type: "boolean" },
    }),
  },
});

/** YAML's integers arrive as bigint, so every `number` was written as a float. */
function toValue(data: unknown): Value {
  if (typeof data === "bigint") return integer(data);
  if (typeof data === "number") return float(data);
  if (Array.isArray(data)) return data.map(toValue);
  if (typeof data !== "object" || data === null) return data as Value;
  return Object.fromEntries(Object.entries(data).map(([key, child]) => [key, toValue(child)]));
}

/** Text stands for an event with that `message`. */
const toEvents = (events: Events): Fields[] =>
  [events].flat().map((event) => (typeof event === "string" ? { message: event } : (toValue(event) as Fields)));

function placeOf(document: Document, source: Source, path: readonly (string | number)[]): Place {
  const node = document.getIn(path, true);
  return { source, offset: (isNode(node) && node.range?.[0]) || 0 };
}

function explain({ keyword, params, message, parentSchema }: ErrorObject): string {
  if (keyword !== "additionalProperties") return `this ${message}`;
  return `there is no key "${params.additionalProperty}" here.${didYouMean(params.additionalProperty, Object.keys(parentSchema?.properties))}`;
}

export function readTestFile(path: string): TestFile {
  const source = { name: path, text: readTextFile(path) };
  const document = parseDocument(source.text, { intAsBigInt: true, merge: true, prettyErrors: false });
  const [syntaxError] = document.errors;
  if (syntaxError) throw ConfigError.at({ source, offset: syntaxError.pos[0] }, syntaxError.message);
  const written: unknown = document.toJS({ maxAliasCount: 10_000 });
  const validate = new Ajv({ allErrors: true, verbose: true, allowUnionTypes: true }).compile<Written>(SCHEMA);
  if (!validate(written)) {
    const place = ({ instancePath }: ErrorObject): Place => placeOf(document, source, instancePath.split("/").slice(1));
    throw new ConfigError(
      (validate.errors ?? []).map((error) => ({ severity: "error", place: place(error), message: explain(error) })),
    );
  }
  return {
    ecs: written.ecs_compatibility,
    env: Object.fromEntries(Object.entries(written.env ?? {}).map(([name, value]) => [name, String(value ?? "")])),
    cases: written.tests.map(({ name, input, expected, ignore = [], partial = false }, index) => ({
      name: name ?? `test ${index + 1}`,
      place: placeOf(document, source, ["tests", index]),
      input: toEvents(input),
      expected: toEvents(expected),
      ignore,
      partial,
    })),
  };
}
