import { memoize } from "../../support/lazy.ts";
import { parseZone, UTC, type Zone } from "./zone.ts";

type Style = "short" | "long";

/** The names that Joda reads. Each stands for a region, so `EST` in July is daylight time, as it is in Logstash. */
const JODA_NAMES: Readonly<Record<string, readonly string[]>> = {
  UTC: ["UTC", "UT", "GMT"],
  "America/New_York": ["EST", "EDT"],
  "America/Chicago": ["CST", "CDT"],
  "America/Denver": ["MST", "MDT"],
  "America/Los_Angeles": ["PST", "PDT"],
};

const JAVA_NAMES: Readonly<Record<string, readonly string[]>> = {
  ...JODA_NAMES,
  "America/Anchorage": ["AKST", "AKDT"],
  "America/Halifax": ["AST", "ADT"],
  "America/Sao_Paulo": ["BRT", "BRST"],
  "Pacific/Honolulu": ["HST"],
  "Europe/Lisbon": ["WET", "WEST"],
  "Europe/London": ["BST"],
  "Europe/Paris": ["CET", "CEST"],
  "Europe/Bucharest": ["EET", "EEST"],
  "Europe/Moscow": ["MSK"],
  "Africa/Johannesburg": ["SAST"],
  "Asia/Singapore": ["SGT"],
  "Asia/Hong_Kong": ["HKT"],
  "Asia/Tokyo": ["JST"],
  "Asia/Seoul": ["KST"],
  "Australia/Perth": ["AWST"],
  "Australia/Adelaide": ["ACST", "ACDT"],
  "Australia/Sydney": ["AEST", "AEDT"],
  "Pacific/Auckland": ["NZST", "NZDT"],
};

/** Intl has an abbreviation only in the locales that use it, and writes `GMT+2` in the others. */
const ABBREVIATING_LOCALES = ["en-US", "en-GB", "en-AU", "en-IN", "en-ZA", "en-SG", "en-HK", "ja"];

const nameFormat = memoize((key: string) => {
  const [locale, timeZone, style] = key.split(" ");
  return new Intl.DateTimeFormat(locale, { timeZone, timeZoneName: style as Style });
});

/** The name of a zone at an instant, such as `CEST` or `Central European Summer Time`. An offset is its own name. */
export function zoneName(zone: Zone, epochMs: number, style: Style, locale: string): string {
  if (zone === UTC && style === "short") return "UTC";
  if (/^[+-]/.test(zone.id)) return zone.id;
  let name = zone.id;
  for (const tag of [locale, ...ABBREVIATING_LOCALES]) {
    const parts = nameFormat(`${tag} ${zone.id} ${style}`).formatToParts(epochMs);
    name = parts.find(({ type }) => type === "timeZoneName")?.value ?? name;
    if (!/\d/.test(name)) break;
  }
  return name;
}

const WINTER_AND_SUMMER = [Date.UTC(2024, 0), Date.UTC(2024, 6)];

/** The zone names that a pattern can read, each with its zone's id, longest first. */
export function readableZoneNames(dialect: "joda" | "java", style: Style, locale: string): [string, string][] {
  const entries = Object.entries(dialect === "joda" ? JODA_NAMES : JAVA_NAMES).flatMap(([id, abbreviations]) => {
    const longNames = style === "long" ? WINTER_AND_SUMMER.map((ms) => zoneName(parseZone(id), ms, style, locale)) : [];
    return [...abbreviations, ...longNames].map((name): [string, string] => [name, id]);
  });
  return entries.sort(([a], [b]) => b.length - a.length);
}
