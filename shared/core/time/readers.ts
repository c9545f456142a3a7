import { floorMod } from "./calendar.ts";
import type { DateDialect, DateField, Element, NumberElement } from "./elements.ts";
import { FIELDS } from "./fields.ts";
import type { DateLocale } from "./locale.ts";
import type { Zone } from "./zone.ts";
import { zoneReader } from "./zone-readers.ts";

/** What a text said, before it is worked out into a time. */
export type DateParts = { [Field in DateField]?: number } & { zone?: Zone; offset?: Zone };

/** Reads from position `at` into `parts`. Returns the position after what it read, or -1. */
export type Reader = (text: string, at: number, parts: DateParts) => number;

function digitsAt(text: string, at: number, most: number): number {
  let count = 0;
  while (count < most && text.charCodeAt(at + count) >= 48 && text.charCodeAt(at + count) <= 57) count++;
  return count;
}

function numberAt(text: string, at: number, digits: number): number {
  let value = 0;
  for (let index = at; index < at + digits; index++) value = value * 10 + (text.charCodeAt(index) - 48);
  return value;
}

/** `reserved` digits are left for the numbers of fixed width that follow, as in `yyyyMMdd`. */
function numberReader(element: NumberElement, reserved: number): Reader {
  const { field, width, minDigits, maxDigits, sign, baseYear } = element;
  const { min, max } = FIELDS[field];
  return (text, at, parts) => {
    const mark = sign && (text[at] === "-" || text[at] === "+") ? text[at] : undefined;
    const start = mark ? at + 1 : at;
    const digits = digitsAt(text, start, maxDigits + reserved) - reserved;
    if (digits < minDigits || (sign === "whenLong" && mark !== "-" && digits > width !== (mark === "+"))) return -1;
    let value = numberAt(text, start, digits);
    if (mark === "-") value = 0 - value;
    else if (baseYear !== undefined && digits === 2) value = baseYear + floorMod(value - baseYear, 100);
    if (value < min || value > max) return -1;
    parts[field] = value;
    return start + digits;
  };
}

function fractionReader(minDigits: number, maxDigits: number): Reader {
  return (text, at, parts) => {
    const digits = digitsAt(text, at, maxDigits);
    if (digits < minDigits) return -1;
    const kept = Math.min(digits, 9);
    parts.nano = numberAt(text, at, kept) * 10 ** (9 - kept);
    return at + digits;
  };
}

/** java.time reads a name as it writes it. Joda reads the short and the long one, in any case. */
function nameReader(element: Element & { kind: "name" }, dialect: DateDialect, locale: DateLocale): Reader {
  const { field, style, standalone } = element;
  const fold = (text: string): string => (dialect === "joda" ? text.toLowerCase() : text);
  const lists =
    dialect === "java"
      ? [locale.names(field, style, standalone)]
      : [false, true].flatMap((alone) => [locale.names(field, "long", alone), locale.names(field, "short", alone)]);
  // Whether an abbreviation ends in a full stop varies between versions of the locale data.
  const spellings = lists.flatMap((names) =>
    names.flatMap((name, index) => [name, name.replace(/\.$/, "")].map((text) => [fold(text), index] as const)),
  );
  const indexes = new Map(spellings);
  const choices = [...indexes.keys()].sort((a, b) => b.length - a.length).map((text) => text.replaceAll(".", "\\."));
  const anyName = new RegExp(choices.join("|"), dialect === "joda" ? "iy" : "y");
  return (text, at, parts) => {
    anyName.lastIndex = at;
    const index = anyName.test(text) ? indexes.get(fold(text.slice(at, anyName.lastIndex))) : undefined;
    if (index === undefined) return -1;
    parts[field] = index + FIELDS[field].min;
    return anyName.lastIndex;
  };
}

function literalReader(literal: string, dialect: DateDialect): Reader {
  const lower = literal.toLowerCase();
  if (dialect === "java" || lower === literal.toUpperCase()) {
    return (text, at) => (text.startsWith(literal, at) ? at + literal.length : -1);
  }
  return (text, at) => (text.slice(at, at + literal.length).toLowerCase() === lower ? at + literal.length : -1);
}

function fixedDigitsAhead(elements: readonly Element[]): number {
  const [next, ...rest] = elements;
  if (next?.kind === "fraction") return next.digits + fixedDigitsAhead(rest);
  return next?.kind === "number" && next.minDigits === next.maxDigits ? next.width + fixedDigitsAhead(rest) : 0;
}

function readerOf(element: Element, following: readonly Element[], dialect: DateDialect, locale: DateLocale): Reader {
  switch (element.kind) {
    case "literal":
      return literalReader(element.text, dialect);
    case "number": {
      const yields = dialect === "java" && element.minDigits < element.maxDigits;
      return numberReader(element, yields ? fixedDigitsAhead(following) : 0);
    }
    case "fraction":
      return fractionReader(dialect === "joda" ? 1 : element.digits, element.digits);
    case "name":
      return nameReader(element, dialect, locale);
    case "padded": {
      const read = readerOf(element.element, [], dialect, locale);
      return (text, at, parts) => {
        const inner = text.slice(at, at + element.width).replace(/^ +/, "");
        return at + element.width <= text.length && read(inner, 0, parts) === inner.length ? at + element.width : -1;
      };
    }
    case "optional": {
      const read = sequenceReader(element.elements, dialect, locale);
      return (text, at, parts) => {
        const found: DateParts = {};
        const end = read(text, at, found);
        if (end < 0) return at;
        Object.assign(parts, found);
        return end;
      };
    }
    default:
      return zoneReader(element, dialect, locale);
  }
}

export function sequenceReader(elements: readonly Element[], dialect: DateDialect, locale: DateLocale): Reader {
  const readers = elements.map((element, index) => readerOf(element, elements.slice(index + 1), dialect, locale));
  return (text, start, parts) => {
    let at = start;
    for (let index = 0; index < readers.length && at >= 0; index++) at = (readers[index] as Reader)(text, at, parts);
    return at;
  };
}
