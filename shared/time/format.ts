import type { Timestamp } from "../event/timestamp.ts";
import { LogflumeError } from "../support/errors.ts";

export type DateDialect = "joda" | "java";

const pad = (value: number, width: number): string => String(value).padStart(width, "0");

const LETTERS: Record<string, (date: Date) => number> = {
  y: (date) => date.getUTCFullYear(),
  Y: (date) => date.getUTCFullYear(),
  M: (date) => date.getUTCMonth() + 1,
  d: (date) => date.getUTCDate(),
  H: (date) => date.getUTCHours(),
  m: (date) => date.getUTCMinutes(),
  s: (date) => date.getUTCSeconds(),
};

/** Compiles a date pattern that writes a time in UTC. */
export function compileDateFormat(pattern: string, dialect: DateDialect): (time: Timestamp) => string {
  const parts = (pattern.match(/([a-zA-Z])\1*|[^a-zA-Z]+/g) ?? []).map((token): ((date: Date) => string) => {
    if (!/^[a-zA-Z]/.test(token)) return () => token;
    const read = LETTERS[token.charAt(0)];
    if (!read)
      throw new LogflumeError("config", `"${token}" is not supported in the ${dialect} date format "${pattern}"`);
    return (date) => pad(read(date), token.length);
  });
  return (time) => parts.map((part) => part(new Date(time.epochMs))).join("");
}
