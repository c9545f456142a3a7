import { memoize } from "./lazy.ts";

/** Whether some name matches both patterns, in which `*` is any text. */
export function overlap(left: string, right: string): boolean {
  const width = right.length + 1;
  const from: (place: number) => boolean = memoize((place) => {
    const [a, b] = [left[Math.floor(place / width)], right[place % width]];
    if (a === "*" || b === "*") return (a !== undefined && from(place + width)) || (b !== undefined && from(place + 1));
    return a === b && (a === undefined || from(place + width + 1));
  }, Number.POSITIVE_INFINITY);
  return from(0);
}
