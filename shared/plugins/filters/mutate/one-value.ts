import { compileField } from "../../../core/event/field.ts";
import { parseFieldPath } from "../../../core/event/field-path.ts";
import { rubyText } from "../../../core/event/text.ts";
import { failingTypo, noteTypo } from "../../../core/event/typo.ts";
import { type Operation, rename } from "./operations.ts";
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
    const fail = failingTypo({ key: name, text: values[1] }, mistake(name, values));
    return (event) => {
      if ((get(event) ?? null) !== null) fail();
    };
  };
}

/** Of several new names, Logstash makes one text, which serves if it has no brackets inside. */
export function compileRename([name, values]: [string, OneValue]): Operation {
  const joined = rubyText([...values]);
  if (values[1] === undefined || !parseFieldPath(joined)) return withOneValue(rename)([name, values]);
  noteTypo({ key: name, text: values[1] }, mistake(name, values), `The new name is the text ${joined}.`);
  return rename(name, joined);
}
