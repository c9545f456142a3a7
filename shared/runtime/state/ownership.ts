/** Which input each stored state belongs to, so that an edited pipeline neither loses its place nor takes another's. */

/** What tells one input of a pipeline from another. */
export type Traits = {
  /** Inputs of one family can take over each other's cursors: the same container, or index and tracking field. */
  family: string;
  source: string;
  /** Only if the pipeline gives one. */
  id?: string;
  /** A digest of the settings that choose among the source's data. */
  selection: string;
};

/** `name` is where the state is kept. A `retired` one is kept for an input that comes back. */
export type Claim = Traits & { name: string; retired?: boolean };

export interface Assignment {
  /** One for each input, in their order, and then the retired ones. */
  readonly claims: Claim[];
  /** By the input's index. */
  readonly warnings: Map<number, string>;
}

const sameData = (input: Traits, claim: Claim): boolean =>
  input.source === claim.source && input.selection === claim.selection;

const overlap = (a: Traits, b: Traits): boolean => a.source.startsWith(b.source) || b.source.startsWith(a.source);

/** From the surest sign to the weakest. */
const MATCHES: ((input: Traits, claim: Claim) => boolean)[] = [
  (input, claim) => input.id === claim.id && sameData(input, claim),
  sameData,
  (input, claim) => input.id !== undefined && input.id === claim.id && overlap(input, claim),
];

/** The source, with a number after it if that is taken. Format 1 named all state this way, in the inputs' order. */
export function freeName(source: string, taken: readonly string[]): string {
  let name = source;
  for (let number = 2; taken.includes(name); number++) name = `${source} (${number})`;
  return name;
}

export function assignClaims(inputs: readonly Traits[], stored: readonly Claim[]): Assignment {
  const free = new Set(stored);
  const found = new Map<Traits, Claim>();
  const give = (input: Traits, claim: Claim | undefined): void => {
    if (claim && free.delete(claim)) found.set(input, claim);
  };
  const unmatched = (): Traits[] => inputs.filter((input) => !found.has(input));
  const freeFor = ({ family }: Traits): Claim[] => [...free].filter((claim) => claim.family === family);
  for (const matches of MATCHES)
    for (const input of unmatched())
      give(
        input,
        freeFor(input).find((claim) => matches(input, claim)),
      );
  // What is left was edited, added or removed. It is an edit only where as many went as came.
  for (const kind of ["source", "family"] as const) {
    for (const edited of Map.groupBy(unmatched(), (input) => input[kind]).values()) {
      const left = [...free].filter(
        (claim) => !claim.retired && claim[kind] === edited[0]?.[kind] && edited.some((input) => overlap(input, claim)),
      );
      const isRenamed = edited.some(({ id }, at) => id !== undefined && left[at]?.id !== undefined);
      if (left.length === edited.length && !isRenamed)
        for (const [at, input] of edited.entries()) give(input, left[at]);
    }
  }

  const warnings = new Map<number, string>();
  const names = stored.map(({ name }) => name);
  const claims = inputs.map((input, index): Claim => {
    const claim = found.get(input);
    if (claim && !sameData(input, claim))
      warnings.set(
        index,
        "this input now selects other data, and goes on from its stored position. To read everything again, give the pipeline another name.",
      );
    if (!claim && freeFor(input).some((other) => !other.retired && overlap(input, other)))
      warnings.set(
        index,
        "it is not plain which earlier input this one continues, so it starts with no stored position. Give each input an id, and keep it through edits.",
      );
    const name = claim?.name ?? freeName(input.source, names);
    names.push(name);
    return { ...input, name };
  });
  return { claims: [...claims, ...[...free].map((claim) => ({ ...claim, retired: true }))], warnings };
}
