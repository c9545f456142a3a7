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
  /** The name of one that does not exist yet. */
  readonly future: string;
}

/** Undefined unless each index takes one day's events. Any other could be deleted while it is still written to. */
export function dailyIndices(destination: Destination): DailyIndices | undefined {
  const [, prefix, mark = ""] = (destination.kind === "index" && DAILY_INDEX.exec(destination.index.source)) || [];
  if (prefix === undefined) return undefined;
  const future = ["2999", "01", "01"].join(mark);
  const shapeOf = (date: string): string => date.replace(/\d/g, "0");
  return {
    policy: `${prefix.replace(/[._-]$/, "")}-retention`,
    prefix,
    pattern: prefix + (mark ? ["2*", "*", "*"].join(mark) : "2*"),
    includes: (index) => shapeOf(index.slice(prefix.length)) === shapeOf(future),
    future: prefix + future,
  };
}
