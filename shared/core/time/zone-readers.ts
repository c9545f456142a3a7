import type { DateDialect, Element, OffsetElement } from "./elements.ts";
import type { DateLocale } from "./locale.ts";
import type { Reader } from "./readers.ts";
import { findZone, fixedZone, offsetOf } from "./zone.ts";
import { readableZoneNames } from "./zone-names.ts";

const HOURS = "([+-])([01]\\d|2[0-3])";
const SIXTY = "([0-5]\\d)";
/** Joda reads every form of offset, whichever the pattern would write. */
const ANY_OFFSET = `[Zz]|${HOURS}(?::?${SIXTY}(?::?${SIXTY})?)?`;
const GMT_OFFSET = `GMT(?:([+-])(1[0-8]|0?\\d)(?::${SIXTY}(?::${SIXTY})?)?)?`;

function javaOffset({ zero, separator, precision }: OffsetElement): string {
  const part = separator + SIXTY;
  const rest = { hours: `(?:${part})?`, minutes: part, seconds: `${part}(?:${part})?` }[precision];
  return `${zero ? `${zero}|` : ""}${HOURS}${rest}`;
}

function offsetReader(source: string): Reader {
  const offset = new RegExp(source, "y");
  return (text, at, parts) => {
    offset.lastIndex = at;
    const match = offset.exec(text);
    if (!match) return -1;
    parts.offset = fixedZone(offsetOf(match));
    return offset.lastIndex;
  };
}

const ZONE_ID = /(?:UTC?|GMT)?[+-]\d\d:\d\d(?::\d\d)?|[A-Za-z][\w/+-]{0,40}/y;

/** The longest zone id that starts here and ends with a word. */
const readZoneId: Reader = (text, at, parts) => {
  ZONE_ID.lastIndex = at;
  for (let id = ZONE_ID.exec(text)?.[0] ?? ""; id !== ""; id = id.replace(/(?:^|[/_+-])[^/_+-]*$/, "")) {
    const zone = findZone(id);
    if (!zone) continue;
    parts.zone = zone;
    return at + id.length;
  }
  return -1;
};

function zoneNameReader(style: "short" | "long", dialect: DateDialect, locale: DateLocale): Reader {
  const names = readableZoneNames(dialect, style, locale.tag);
  return (text, at, parts) => {
    const [name = "", id] = names.find(([known]) => text.startsWith(known, at)) ?? [];
    // java.time also takes an id or an offset for a name, and the longer reading wins.
    const idEnd = dialect === "java" ? readZoneId(text, at, parts) : -1;
    if (id === undefined || idEnd > at + name.length) return idEnd;
    parts.zone = findZone(id);
    return at + name.length;
  };
}

type ZoneElement = Element & { kind: "offset" | "gmtOffset" | "zoneId" | "zoneName" };

export function zoneReader(element: ZoneElement, dialect: DateDialect, locale: DateLocale): Reader {
  switch (element.kind) {
    case "offset":
      return offsetReader(dialect === "joda" ? ANY_OFFSET : javaOffset(element));
    case "gmtOffset":
      return offsetReader(GMT_OFFSET);
    case "zoneId":
      return readZoneId;
    case "zoneName":
      return zoneNameReader(element.style, dialect, locale);
  }
}
