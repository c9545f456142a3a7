import { type DissectKey, type DissectPattern, dissect, parseDissectPattern } from "../../dissect/pattern.ts";
import { fail } from "../failure.ts";
import { Path, pathOf } from "../path.ts";
import { onText, type ProcessorFactory } from "../processor.ts";

/** Gives one field and its text from the values of all keys. */
type Output = (values: readonly string[]) => [Path, string];

function compileOutput(name: string, places: number[], keys: readonly DissectKey[], separator: string): Output {
  const having = (modifier: string): number[] => places.filter((place) => keys[place]?.modifier === modifier);
  const [names, references] = [having("*"), having("&")];
  if (names.length + references.length > 0) {
    const [nameAt = -1, valueAt = -1] = [...names, ...references];
    if (names.length !== 1 || references.length !== 1)
      throw new Error(`%{*${name}} and %{&${name}} must come as a pair`);
    return (values) => [pathOf(values[nameAt] as string), values[valueAt] as string];
  }
  const path = new Path(name);
  const orderOf = (place: number): number => keys[place]?.order ?? 0;
  const joined = having("+").length > 0 ? places.toSorted((a, b) => orderOf(a) - orderOf(b)) : places.slice(-1);
  return (values) => [path, joined.map((place) => values[place]).join(separator)];
}

function compileOutputs({ keys }: DissectPattern, separator: string): Output[] {
  if (keys.length === 0) throw new Error("there is no %{key} in it");
  const named = [...keys.keys()].filter((place) => keys[place]?.name !== "" && keys[place]?.modifier !== "?");
  const byName = Map.groupBy(named, (place) => keys[place]?.name ?? "");
  return [...byName].map(([name, places]) => compileOutput(name, places, keys, separator));
}

export const dissectProcessor: ProcessorFactory = (options) => {
  const source = options.text("pattern");
  const pattern = parseDissectPattern(source);
  const separator = options.text("append_separator", "");
  const outputs = options.at("pattern", () => compileOutputs(pattern, separator));
  return onText(options, (text, document) => {
    const values = text.length > pattern.prefix.length && dissect(pattern, text);
    if (!values) fail(`Unable to find match for dissect pattern: ${source} against source: ${text}`);
    for (const output of outputs) {
      const [path, value] = output(values);
      path.set(document, value);
    }
  });
};
