import { requirePackage } from "./require.ts";

/** The candidate that `name` is most likely a misspelling of. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  const names = [...candidates];
  if (names.length === 0) return undefined;
  const { closest, distance } = requirePackage<typeof import("fastest-levenshtein")>("fastest-levenshtein");
  const sameLetters = names.find((candidate) => candidate.toLowerCase() === name.toLowerCase());
  const best = sameLetters ?? closest(name, names);
  if (sameLetters || distance(name, best) <= Math.max(2, name.length / 2)) return best;
  return names.find((candidate) => name.length > 2 && (candidate.includes(name) || name.includes(candidate)));
}

/** ` Did you mean "x"?`, or nothing when no candidate is close. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const best = nearest(name, candidates);
  return best === undefined ? "" : ` Did you mean "${best}"?`;
}
