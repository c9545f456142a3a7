import { Timestamp } from "../../../../core/event/timestamp.ts";
import { daysInMonth, epochDayOf, floorMod, MS_PER_DAY } from "../../../../core/time/calendar.ts";
import { type LocalTime, localTimeOf } from "../../../../core/time/fields.ts";
import { instantOf } from "../../../../core/time/zone.ts";
import { raise } from "../../runtime/exception.ts";
import { JavaValue } from "../../runtime/values.ts";
import { type JavaZone, offsetZone, Z } from "./zone.ts";

declare module "../define.ts" {
  interface ArgumentTypes {
    TemporalAccessor: Moment;
  }
}

export interface Parts {
  readonly date: boolean;
  readonly time: boolean;
  readonly zone: boolean;
}

const NEEDS = {
  Instant: { date: true, time: true, zone: true },
  ZonedDateTime: { date: true, time: true, zone: true },
  OffsetDateTime: { date: true, time: true, zone: true },
  LocalDateTime: { date: true, time: true, zone: false },
  LocalDate: { date: true, time: false, zone: false },
  LocalTime: { date: false, time: true, zone: false },
  TemporalAccessor: { date: false, time: false, zone: false },
} satisfies Record<string, Parts>;

export type MomentKind = keyof typeof NEEDS;

const pad = (value: number, width = 2): string => String(value).padStart(width, "0");

export function timestampOf(epochNanos: bigint): Timestamp {
  const inRange = epochNanos > -(8n * 10n ** 21n) && epochNanos < 8n * 10n ** 21n;
  return inRange ? Timestamp.fromEpochNanos(epochNanos) : raise("DateTimeException", "the time is out of range");
}

/** A value of any of java.time's date and time classes. Those that have no zone are kept as if in UTC. */
export class Moment extends JavaValue {
  readonly className: MomentKind;
  readonly time: Timestamp;
  readonly zone: JavaZone;
  readonly has: Parts;

  constructor(kind: MomentKind, time: Timestamp, zone = Z, has: Parts = NEEDS[kind]) {
    super();
    this.className = kind;
    this.time = time;
    this.zone = kind === "OffsetDateTime" ? offsetZone(zone.rules.offsetAt(time.epochMs)) : zone;
    this.has = has;
  }

  /** The moment at which the zone's clocks show `localMs`. */
  static ofLocal(kind: MomentKind, localMs: number, nanos: number, zone = Z): Moment {
    const { date, time } = NEEDS[kind];
    if (!(Math.abs(localMs) < 8e15)) raise("DateTimeException", "the time is out of range");
    const clock = floorMod(localMs, MS_PER_DAY);
    const kept = (date ? localMs - clock : 0) + (time ? clock : 0);
    return new Moment(kind, new Timestamp(instantOf(kept, zone.rules, "shift"), time ? nanos : 0), zone);
  }

  get offsetMs(): number {
    return this.zone.rules.offsetAt(this.time.epochMs);
  }

  get localMs(): number {
    return this.time.epochMs + this.offsetMs;
  }

  get local(): LocalTime {
    return localTimeOf(this.localMs, this.time.nanos);
  }

  canBe(kind: MomentKind): boolean {
    const { date, time, zone } = NEEDS[kind];
    return (this.has.date || !date) && (this.has.time || !time) && (this.has.zone || !zone);
  }

  to(kind: MomentKind): Moment {
    if (!this.canBe(kind)) raise("DateTimeException", `Unable to obtain ${kind} from TemporalAccessor: ${this}`);
    if (NEEDS[kind].zone) return new Moment(kind, this.time, kind === "Instant" ? Z : this.zone);
    return Moment.ofLocal(kind, this.localMs, this.time.nanos);
  }

  /** Other clock readings in the same zone. The offset stays if it can, which matters when clocks go back. */
  withLocal(localMs: number, nanos = this.time.nanos): Moment {
    const moved = Moment.ofLocal(this.className, localMs, nanos, this.zone);
    if (moved.offsetMs === this.offsetMs || this.zone.rules.offsetAt(localMs - this.offsetMs) !== this.offsetMs)
      return moved;
    return new Moment(this.className, new Timestamp(localMs - this.offsetMs, nanos), this.zone);
  }

  plusNanos(nanos: bigint): Moment {
    const time = timestampOf(this.time.epochNanos + nanos);
    return this.has.zone ? new Moment(this.className, time, this.zone) : this.withLocal(time.epochMs, time.nanos);
  }

  plusMonths(months: number): Moment {
    const { year, month, day, msOfDay } = this.local;
    const count = year * 12 + month - 1 + months;
    const [newYear, newMonth] = [Math.floor(count / 12), floorMod(count, 12) + 1];
    return this.withLocal(
      epochDayOf(newYear, newMonth, Math.min(day, daysInMonth(newYear, newMonth))) * MS_PER_DAY + msOfDay,
    );
  }

  dateText(): string {
    const { year, month, day } = this.local;
    return `${year < 0 ? "-" : year > 9999 ? "+" : ""}${pad(Math.abs(year), 4)}-${pad(month)}-${pad(day)}`;
  }

  /** `toString` writes the fraction in threes and drops `:00`; the ISO formatters write no more digits than needed. */
  clockText(style: "shortest" | "instant" | "iso"): string {
    const { msOfDay, nanos } = this.local;
    const seconds = Math.floor(msOfDay / 1000);
    const fraction = `.${pad((msOfDay % 1000) * 1e6 + nanos, 9)}`.replace(
      style === "iso" ? /\.?0+$/ : /\.?(?:000)+$/,
      "",
    );
    const rest = `:${pad(seconds % 60)}${fraction}`;
    return `${pad(Math.floor(seconds / 3600))}:${pad(Math.floor(seconds / 60) % 60)}${style === "shortest" && rest === ":00" ? "" : rest}`;
  }

  zoneText(withRegion: boolean): string {
    return offsetZone(this.offsetMs).id + (withRegion && this.zone.className === "ZoneId" ? `[${this.zone.id}]` : "");
  }

  override toString(): string {
    const clock = this.has.time && this.clockText(this.className === "Instant" ? "instant" : "shortest");
    return (
      [this.has.date && this.dateText(), clock].filter(Boolean).join("T") + (this.has.zone ? this.zoneText(true) : "")
    );
  }

  /** As the server writes it into a document: with at least milliseconds, and no region. */
  override toData(): string {
    if (!this.has.zone) return this.toString();
    const [clock, fraction = ""] = this.clockText("iso").split(".");
    return `${this.dateText()}T${clock}.${fraction.padEnd(3, "0")}${this.zoneText(false)}`;
  }

  override compareTo(other: this): number {
    return Math.sign(this.time.compare(other.time) || this.offsetMs - other.offsetMs);
  }
}
