import { anyOf, type PatternSet, re } from "./naming.ts";

/** What may follow each month's initial, longest first. German spellings are among them, as in Logstash. */
const MONTHS = [
  "J anuary anuar an",
  "F ebruary ebruar eb",
  "M arch ärz arz ärch ar är rz rch r",
  "A pril pr",
  "M ay ai a",
  "J une uni un",
  "J uly uli ul",
  "A ugust ug",
  "S eptember ep",
  "O ctober ktober ct kt",
  "N ovember ov",
  "D ecember ezember ec ez",
].map((spellings) => {
  const [initial = "", ...endings] = spellings.split(" ");
  return `[${initial}${initial.toLowerCase()}]${anyOf(...endings)}`;
});

const DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

const references = (names: string, separator: string): string =>
  names
    .split(" ")
    .map((name) => `%{${name}}`)
    .join(separator);

export const datePatterns = (): PatternSet => ({
  YEAR: re`\d\d(?:\d\d)?`,
  MONTH: re`\b${anyOf(...MONTHS)}\b`,
  MONTHNUM: "[1-9]|%{MONTHNUM2}",
  MONTHNUM2: "1[0-2]|0[1-9]",
  MONTHDAY: re`3[01]|[12]\d|0?[1-9]`,
  DAY: anyOf(...DAYS.flatMap((day) => [day, day.slice(0, 3)])),
  HOUR: re`2[0-3]|[01]?\d`,
  MINUTE: re`[0-5]\d`,
  SECOND: re`(?:60|[0-5]?\d)(?:[.,:]\d+)?`,
  TIME: re`${references("HOUR MINUTE SECOND", ":")}(?!\d)`,
  TZ: "UTC|[ACEMP][DS]T",

  DATE_US: references("MONTHNUM MONTHDAY YEAR", "[-/]"),
  DATE_EU: references("MONTHDAY MONTHNUM YEAR", "[-/.]"),
  DATE: "%{DATE_US}|%{DATE_EU}",
  DATESTAMP: "%{DATE}[ -]%{TIME}",

  ISO8601_TIMEZONE: "[-+]%{HOUR}:?%{MINUTE}|Z",
  ISO8601_SECOND: "%{SECOND}",
  TIMESTAMP_ISO8601: `${references("YEAR MONTHNUM MONTHDAY", "-")}[ T]%{HOUR}:?%{MINUTE}(?::?%{SECOND})?%{ISO8601_TIMEZONE}?`,

  DATESTAMP_RFC822: references("DAY MONTH MONTHDAY YEAR TIME TZ", " "),
  DATESTAMP_RFC2822: `%{DAY}, ${references("MONTHDAY MONTH YEAR TIME ISO8601_TIMEZONE", " ")}`,
  DATESTAMP_OTHER: references("DAY MONTH MONTHDAY TIME TZ YEAR", " "),
  DATESTAMP_EVENTLOG: references("YEAR MONTHNUM2 MONTHDAY HOUR MINUTE SECOND", ""),
  HTTPDATE: `${references("MONTHDAY MONTH YEAR", "/")}:%{TIME} %{INT}`,
  HTTPDERROR_DATE: references("DAY MONTH MONTHDAY TIME YEAR", " "),
  SYSLOGTIMESTAMP: "%{MONTH} +%{MONTHDAY} %{TIME}",
});
