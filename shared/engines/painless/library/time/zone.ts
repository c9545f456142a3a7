import { findZone, fixedZone, type Zone } from "../../../../core/time/zone.ts";
import { raise } from "../../runtime/exception.ts";
import { JavaValue } from "../../runtime/values.ts";
import { itself, type JavaClass, methods, statics } from "../define.ts";

declare module "../define.ts" {
  interface ArgumentTypes {
    ZoneId: JavaZone;
  }
}

export class JavaZone extends JavaValue {
  readonly className: "ZoneId" | "ZoneOffset";
  readonly rules: Zone;
  readonly id: string;

  constructor(rules: Zone, id = rules.id) {
    super();
    this.className = /^(?:[+-]|Z$)/.test(id) ? "ZoneOffset" : "ZoneId";
    this.rules = rules;
    this.id = id;
  }

  override toString(): string {
    return this.id;
  }
}

export function offsetZone(offsetMs: number): JavaZone {
  if (Math.abs(offsetMs) > 18 * 3_600_000)
    raise("DateTimeException", "Zone offset not in valid range: -18:00 to +18:00");
  return new JavaZone(fixedZone(offsetMs), offsetMs === 0 ? "Z" : undefined);
}

export const Z = offsetZone(0);

export function zoneOf(id: string): JavaZone {
  const rules =
    findZone(id) ??
    raise(/^[A-Za-z][\w~/.+-]+$/.test(id) ? "ZoneRulesException" : "DateTimeException", `Unknown time-zone ID: ${id}`);
  if (/^(?:[+-]|Z$)/.test(id)) return offsetZone(rules.offsetAt(0));
  const prefix = /^(?:UTC?|GMT)(?=[+-])/.exec(id)?.[0];
  return new JavaZone(rules, prefix ? prefix + (rules.offsetAt(0) === 0 ? "" : rules.id) : id);
}

export const ZONE_CLASSES: JavaClass[] = [
  {
    name: "ZoneId",
    statics: statics({ "ZoneId of(String)": zoneOf, "ZoneId systemDefault()": () => zoneOf("UTC") }),
    methods: methods(itself<JavaZone>, { "String getId()": (zone) => zone.id }),
  },
  {
    name: "ZoneOffset",
    parents: ["ZoneId"],
    constants: { UTC: ["ZoneOffset", Z] },
    statics: statics({
      "ZoneOffset of(String)": (id) =>
        /^(?:[+-]|Z$)/.test(id) ? zoneOf(id) : raise("DateTimeException", `Invalid ID for ZoneOffset: ${id}`),
      "ZoneOffset ofHours(int)": (hours) => offsetZone(hours * 3_600_000),
      "ZoneOffset ofHoursMinutes(int,int)": (hours, minutes) => offsetZone((hours * 60 + minutes) * 60_000),
      "ZoneOffset ofTotalSeconds(int)": (seconds) => offsetZone(seconds * 1000),
    }),
    methods: methods(itself<JavaZone>, { "int getTotalSeconds()": (zone) => zone.rules.offsetAt(0) / 1000 }),
  },
];
