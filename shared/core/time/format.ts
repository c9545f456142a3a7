import type { Timestamp } from "../event/timestamp.ts";
import { ISO_WEEK, MS_PER_DAY, type WeekRule } from "./calendar.ts";
import type { DateDialect, Element, NumberElement, OffsetElement } from "./elements.ts";
import { FIELDS, type LocalTime, localTimeOf } from "./fields.ts";
import { type DateLocale, ENGLISH } from "./locale.ts";
import { parseDatePattern } from "./pattern.ts";
import { offsetParts, UTC, type Zone } from "./zone.ts";
import { zoneName } from "./zone-names.ts";

export type { DateDialect };

/** Writes a time. `zone`, when given, replaces the one that the format was compiled with. */
export type DateFormat = (time: Timestamp, zone?: Zone) => string;

type Writer = (local: LocalTime, offsetMs: number, zone: Zone) => string;

function numberWriter({ field, width, sign, baseYear }: NumberElement, week: WeekRule): Writer {
  const { of } = FIELDS[field];
  return (local) => {
    const value = of(local, week);
    if (baseYear !== undefined) return String(Math.abs(value) % 100).padStart(2, "0");
    const digits = String(Math.abs(value)).padStart(width, "0");
    return value < 0 ? `-${digits}` : sign === "whenLong" && digits.length > width ? `+${digits}` : digits;
  };
}

function offsetWriter({ zero, separator, precision }: OffsetElement): Writer {
  return (_local, offsetMs) => {
    if (offsetMs === 0 && zero !== undefined) return zero;
    const [sign, hours, minutes, seconds] = offsetParts(offsetMs);
    if (precision === "hours" && minutes === "00") return sign + hours;
    return (
      sign + hours + separator + minutes + (precision === "seconds" && seconds !== "00" ? separator + seconds : "")
    );
  };
}

function gmtOffset(offsetMs: number, style: "short" | "long"): string {
  if (offsetMs === 0) return "GMT";
  const [sign, ...parts] = offsetParts(offsetMs);
  const long = parts.join(":").replace(/:00$/, "");
  return `GMT${sign}${style === "long" ? long : long.replace(/^0|:00$/g, "")}`;
}

function writerOf(element: Element, dialect: DateDialect, locale: DateLocale): Writer {
  const week = dialect === "joda" ? ISO_WEEK : locale.week;
  switch (element.kind) {
    case "literal":
      return () => element.text;
    case "number":
      return numberWriter(element, week);
    case "name": {
      const names = locale.names(element.field, element.style, element.standalone);
      const { of, min } = FIELDS[element.field];
      return (local) => names[of(local, week) - min] ?? "";
    }
    case "fraction": {
      // Joda has only milliseconds.
      const known = Math.min(element.digits, dialect === "joda" ? 3 : 9);
      return (local) =>
        String(FIELDS.nano.of(local, week)).padStart(9, "0").slice(0, known).padEnd(element.digits, "0");
    }
    case "offset":
      return offsetWriter(element);
    case "gmtOffset":
      return (_local, offsetMs) => gmtOffset(offsetMs, element.style);
    case "zoneId":
      return (_local, _offsetMs, zone) => zone.id;
    case "zoneName":
      return ({ epochDay, msOfDay }, offsetMs, zone) =>
        zoneName(zone, epochDay * MS_PER_DAY + msOfDay - offsetMs, element.style, locale.tag);
    case "padded": {
      const write = writerOf(element.element, dialect, locale);
      return (local, offsetMs, zone) => write(local, offsetMs, zone).padStart(element.width);
    }
    case "optional":
      return sequenceWriter(element.elements, dialect, locale);
  }
}

function sequenceWriter(elements: readonly Element[], dialect: DateDialect, locale: DateLocale): Writer {
  const writers = elements.map((element) => writerOf(element, dialect, locale));
  return (local, offsetMs, zone) => {
    let text = "";
    for (const write of writers) text += write(local, offsetMs, zone);
    return text;
  };
}

/** For how many milliseconds an element's text stays the same. */
function unitOf(element: Element): number {
  if (element.kind === "optional") return Math.min(MS_PER_DAY, ...element.elements.map(unitOf));
  if (element.kind === "padded") return unitOf(element.element);
  if (element.kind === "fraction") return 0;
  return "field" in element ? FIELDS[element.field].unitMs : MS_PER_DAY;
}

/** Compiles a pattern that writes a time, by default in UTC and US English. Throws a `config` error if it is bad. */
export function compileDateFormat(
  pattern: string,
  dialect: DateDialect,
  { zone: usualZone = UTC, locale = ENGLISH }: { zone?: Zone; locale?: DateLocale } = {},
): DateFormat {
  const elements = parseDatePattern(pattern, dialect);
  const write = sequenceWriter(elements, dialect, locale);
  const unitMs = unitOf({ kind: "optional", elements });
  // Events arrive close together in time, so a daily index name is nearly always the last one.
  let last = { period: Number.NaN, offsetMs: 0, zone: usualZone, text: "" };
  return (time, zone = usualZone) => {
    const offsetMs = zone.offsetAt(time.epochMs);
    const localMs = time.epochMs + offsetMs;
    const period = unitMs === 0 ? Number.NaN : Math.floor(localMs / unitMs);
    if (period !== last.period || offsetMs !== last.offsetMs || zone !== last.zone) {
      last = { period, offsetMs, zone, text: write(localTimeOf(localMs, time.nanos), offsetMs, zone) };
    }
    return last.text;
  };
}
