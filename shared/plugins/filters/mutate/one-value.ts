import { compileField } from "../../../core/event/field.ts";
import { rubyText } from "../../../core/event/text.ts";
import { failingTypo, noteTypo } from "../../../core/event/typo.ts";
import type { Operation } from "./operations.ts";
import type { OneValue } from "./settings.ts";

const mistake = (name: string, values: OneValue): string =>
  `"${name}" is given ${values.length} values, and takes one. Put each in a mutate filter of its own.`;

/** Compiles a pair of a hash. As in Logstash, one with several values fails the events that have its field. */
export function withOneValue(
  compile: (name: string, value: string) => Operation,
): (pair: [string, OneValue]) => Operation {
  return ([name, values]) => {
    if (values[1] === undefined) return compile(name, values[0]);
    const { get } = compileField(name);
    const fail = failingTypo(values[1], mistake(name, values));
    return (event) => {
      if ((get(event) ?? null) !== null) fail();
    };
  };
}

/** The new name of a field. Of several, Logstash makes one text. */
export function newName(name: string, values: OneValue): string {
  if (values[1] === undefined) return values[0];
  const joined = rubyText([...values]);
  noteTypo(values[1], mistake(name, values), `The new name is the text ${joined}.`);
  return joined;
}
