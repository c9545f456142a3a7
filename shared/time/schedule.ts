import { Cron } from "croner";
import { LogflumeError, messageOf } from "../support/errors.ts";

export interface Schedule {
  readonly text: string;
  /** Whether it can fall due at other times than the start of a minute. */
  readonly subMinute: boolean;
  /** The first due time after `ms`; undefined if there is none. */
  nextAfter(ms: number): number | undefined;
  /** The first due time of a schedule that has never run, if that is not simply its next one. */
  firstFrom?(ms: number): number;
}

/** A cron line as Logstash takes it: five fields, or six with seconds first, then an optional time zone. UTC without one. */
export function parseCron(text: string): Schedule {
  const words = text.trim().split(/\s+/);
  const last = words.at(-1) ?? "";
  const hasZone =
    words.length > 1 &&
    /^(?:[A-Za-z_]+\/[A-Za-z][\w/+-]*|UTC|GMT|[A-Z]{3}\d[A-Z]{3}|[CEMW]ET|[EHM]ST)$/.test(last) &&
    !/^(?:mon|tue|wed|thu|fri|sat|sun)\b/i.test(last);
  const fields = hasZone ? words.slice(0, -1) : words;
  try {
    // Logstash reads `5/15` as "from 5, every 15", which croner takes only with sloppy ranges.
    const cron = new Cron(fields.join(" "), { timezone: hasZone ? last : "UTC", sloppyRanges: true });
    if (!cron.nextRun()) throw new Error("it never falls due");
    return {
      text,
      subMinute: fields.length > 5 && Number(fields[0]) !== 0,
      nextAfter: (ms) => cron.nextRun(new Date(ms))?.getTime(),
    };
  } catch (error) {
    const cause = messageOf(error).replace(/^Cron\w+: /, "");
    throw new LogflumeError(
      "config",
      `"${text}" is not a cron line such as "*/5 * * * *" or "0 6 * * * America/Chicago": ${cause}`,
    );
  }
}
