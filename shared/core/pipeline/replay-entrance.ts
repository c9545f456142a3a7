import type { DeadLetter } from "./dead-letter.ts";
import { aggregatorsOf } from "./flush.ts";
import type { Input } from "./input.ts";
import type { CompiledInput, Pipeline } from "./pipeline.ts";

/** Where a letter enters the pipeline again: at its input, or after the filter whose flush made it. */
export interface Entrance extends Pick<CompiledInput, "id" | "decorate">, Pick<Input, "decode"> {
  readonly step: number;
}

const atInput = ({ id, decorate, instance }: CompiledInput): Entrance => ({
  id,
  decorate,
  decode: instance.decode?.bind(instance),
  step: 0,
});

function mayHaveRead({ name, instance }: CompiledInput, { source }: DeadLetter): boolean {
  return instance.kind === "sliced" ? source.startsWith(instance.source) : source === name;
}

/**
 * The input may have been renamed, moved or edited since. Undefined if it is not plain which it is, because another's
 * codec, type and tags could send the event the wrong way, or to a `drop`.
 */
export function entranceOf(pipeline: Pipeline, letter: DeadLetter): Entrance | undefined {
  if (letter.position.startsWith("flush ")) {
    const all = aggregatorsOf(pipeline);
    const found = all.length === 1 ? all[0] : all.find(({ filter }) => filter.id === letter.input);
    if (found || all.length > 0)
      return found && { id: found.filter.id, decorate: found.filter.decorate, step: found.next };
    return { id: letter.input, decorate: undefined, step: 0 };
  }
  const inputs = pipeline.inputs.filter(({ instance }) => instance.kind !== "link");
  const readers = inputs.filter((input) => mayHaveRead(input, letter));
  // A stream names itself as the source, as -e's standard input would.
  const candidates = readers.length > 0 ? readers : inputs.filter(({ instance }) => instance.kind === "sliced");
  if (candidates.length === 0) return { id: letter.input, decorate: undefined, step: 0 };
  const found =
    inputs.find(({ signature }) => signature === letter.inputSignature) ??
    (candidates.length === 1 ? candidates[0] : candidates.find(({ id }) => id === letter.input));
  return found && atInput(found);
}
