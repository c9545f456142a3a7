import { LogflumeError } from "../../support/errors.ts";
import { memoize } from "../../support/lazy.ts";
import type { WeekRule } from "./calendar.ts";

export type NamedField = "era" | "month" | "weekday" | "halfDay" | "quarter";
export type NameStyle = "short" | "long" | "narrow";

export interface DateLocale {
  readonly tag: string;
  readonly week: WeekRule;
  /** In order, with Monday first. Some languages inflect a name inside a date, and not when it is `standalone`. */
  names(field: NamedField, style: NameStyle, standalone: boolean): readonly string[];
}

const ENGLISH_NAMES: Readonly<Record<NamedField, string>> = {
  era: "Before Christ,Anno Domini",
  month: "January,February,March,April,May,June,July,August,September,October,November,December",
  weekday: "Monday,Tuesday,Wednesday,Thursday,Friday,Saturday,Sunday",
  halfDay: "AM,PM",
  quarter: "1st quarter,2nd quarter,3rd quarter,4th quarter",
};

/** US English, which needs no Intl: its first use costs tens of milliseconds. */
export const ENGLISH: DateLocale = {
  tag: "en-US",
  week: { firstDay: 7, minimalDays: 1 },
  names(field, style) {
    const names = ENGLISH_NAMES[field].split(",");
    if (style === "long") return names;
    if (style === "narrow") return names.map((name) => name.charAt(0));
    if (field === "era") return ["BC", "AD"];
    return names.map((name) => (field === "quarter" ? `Q${name.charAt(0)}` : name.slice(0, 3)));
  },
};

const count = (length: number, instant: (index: number) => number): number[] =>
  Array.from({ length }, (_, index) => instant(index));

function intlNames(tag: string, field: NamedField, style: NameStyle, standalone: boolean): readonly string[] {
  const namesAt = (instants: number[], part: string, options: Intl.DateTimeFormatOptions): string[] => {
    const format = new Intl.DateTimeFormat(tag, { ...options, timeZone: "UTC", calendar: "gregory" });
    const alone = Object.keys(options).length === 1;
    return instants.map((ms) =>
      alone ? format.format(ms) : (format.formatToParts(ms).find(({ type }) => type === part)?.value ?? ""),
    );
  };
  if (field === "quarter") return ENGLISH.names(field, style, standalone);
  if (field === "era") return namesAt([Date.UTC(-1, 0), 0], "era", { era: style, year: "numeric" });
  if (field === "halfDay") return namesAt([0, 13 * 3_600_000], "dayPeriod", { hour: "numeric", hour12: true });
  const instants =
    field === "month" ? count(12, (month) => Date.UTC(2024, month)) : count(7, (day) => Date.UTC(2024, 0, day + 1));
  const inDate = standalone ? [] : namesAt(instants, field, { month: "long", day: "numeric", [field]: style });
  // Where a date holds the month as a number, as in Japanese, the name is the one that stands alone.
  return inDate.some((name) => /\p{L}/u.test(name)) ? inDate : namesAt(instants, field, { [field]: style });
}

/** The regions whose first week needs four days. Newer versions of Intl no longer tell. */
const FOUR_DAY_REGIONS =
  "AD AT BE BG CH CZ DE DK EE ES FI FJ FO FR GB GR HU IE IS IT LI LT LU MC NL NO PL PT RU SE SK SM VA";

function weekRule(tag: string): WeekRule {
  type WeekInfo = { firstDay: number };
  const locale: Intl.Locale & { getWeekInfo?(): WeekInfo; weekInfo?: WeekInfo } = new Intl.Locale(tag).maximize();
  return {
    firstDay: (locale.getWeekInfo?.() ?? locale.weekInfo)?.firstDay ?? 1,
    minimalDays: FOUR_DAY_REGIONS.split(" ").includes(locale.region ?? "") ? 4 : 1,
  };
}

function supportedTag(tag: string): string | undefined {
  try {
    return Intl.DateTimeFormat.supportedLocalesOf(tag)[0];
  } catch {
    return undefined;
  }
}

/** The locale of a tag such as `de`, `fr-CA` or `en_US.UTF-8`. Cached. Throws a `config` error for an unknown one. */
export const parseLocale: (text: string) => DateLocale = memoize((text) => {
  const written = text.replace(/\..*/, "").replaceAll("_", "-");
  if (/^(?:en|en-US|english|root|und|C|POSIX|)$/i.test(written)) return ENGLISH;
  const tag = supportedTag(written);
  if (!tag) throw new LogflumeError("config", `"${text}" is not a known locale. Write a tag such as "en" or "fr-CA".`);
  return { tag, week: weekRule(tag), names: (field, style, standalone) => intlNames(tag, field, style, standalone) };
}, 500);
