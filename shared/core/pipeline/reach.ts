import { overlap } from "../../support/wildcards.ts";

/** What an input may read. Two inputs that read one record give its events the same identities. */
export interface Reach {
  /** The part of an identity that is the same for all that the input reads, such as `account/container`. */
  readonly store: string;
  /** Lists of patterns, in which `*` is any text. The name of a blob or an index must match one of each list. */
  readonly names: readonly (readonly string[])[];
  /** The server, if identities leave it out. */
  readonly address?: string;
}

export const anyOverlap = (left: readonly string[], right: readonly string[]): boolean =>
  left.some((a) => right.some((b) => overlap(a, b)));

/** Errs towards true. */
export function mayMeet(a: Reach | undefined, b: Reach | undefined): boolean {
  if (!a || !b || a.store !== b.store) return false;
  return a.names.every((left) => b.names.every((right) => anyOverlap(left, right)));
}
