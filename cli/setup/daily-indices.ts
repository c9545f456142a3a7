import type { Destination } from "../../shared/plugins/outputs/elasticsearch/destination.ts";

export const LIFECYCLE_SETTING = "index.lifecycle.name";
const DAILY_INDEX = /^([^%<]+)%\{[+{](?:yyyy|YYYY|uuuu)([._-]?)MM\2dd\}\}?$/;

/** The indices that a retention policy is for. */
export interface DailyIndices {
  readonly policy: string;
  /** What stands before the date. */
  readonly prefix: string;
  /** As close to the names as wildcards come. */
  readonly pattern: string;
  /** Whether an index that matches the pattern is one of them. */
  includes(index: string): boolean;
  /** Whether it is a daily index with a longer prefix, as `flows-2024-2026.01.01` is beside `flows-2026.01.01`. */
  isOfOtherSeries(index: string): boolean;
  /** The name of one that does not exist yet. */
  readonly future: string;
}

/** Undefined unless each index takes one day's events. Any other could be deleted while it is still written to. */
export function dailyIndices(destination: Destination): DailyIndices | undefined {
  const [, prefix, mark = ""] = (destination.kind === "index" && DAILY_INDEX.exec(destination.index.source)) || [];
  if (prefix === undefined) return undefined;
  const future = ["2099", "01", "01"].join(mark);
  const shapeOf = (date: string): string => date.replace(/\d/g, "0");
  const isDate = (text: string): boolean => shapeOf(text) === shapeOf(future);
  const includes = (index: string): boolean => index.startsWith(prefix) && isDate(index.slice(prefix.length));
  return {
    policy: `${prefix.replace(/[._-]$/, "")}-retention`,
    prefix,
    // With only `2*`, it would take in a second deployment named `flows-2`.
    pattern: prefix + (mark ? ["20*", "*", "*"].join(mark) : "20*"),
    includes,
    isOfOtherSeries: (index) => index.startsWith(prefix) && !includes(index) && isDate(index.slice(-future.length)),
    future: prefix + future,
  };
}
