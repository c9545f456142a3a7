const MS_PER_MINUTE = 60_000;
const ISO_8601 =
  /^([+-]\d{6}|\d{4})(?:-(\d\d)(?:-(\d\d)(?:[T ](\d\d)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,9})\d*)?)?)?(?:Z|([+-])(\d\d)(?::?(\d\d))?)?)?)?)?$/;

// Events arrive close together in time, so the minute is nearly always one of the last few.
const RECENT_MINUTES = 64;
const recentMinutes = new Float64Array(RECENT_MINUTES).fill(Number.NaN);
const recentTexts: string[] = Array(RECENT_MINUTES).fill("");

/** An instant with nanosecond precision. Immutable, so events may share one. */
export class Timestamp {
  /** Whole milliseconds since 1970. */
  readonly epochMs: number;
  /** Nanoseconds past `epochMs`: 0 to 999,999. */
  readonly nanos: number;

  constructor(epochMs: number, nanos = 0) {
    if (!(Math.abs(epochMs) <= 8.64e15)) throw new RangeError(`${epochMs} ms is outside the range of a timestamp`);
    this.epochMs = epochMs;
    this.nanos = nanos;
  }

  static now(): Timestamp {
    return new Timestamp(Date.now());
  }

  static fromEpochNanos(epochNanos: bigint): Timestamp {
    const nanos = ((epochNanos % 1_000_000n) + 1_000_000n) % 1_000_000n;
    return new Timestamp(Number((epochNanos - nanos) / 1_000_000n), Number(nanos));
  }

  /** Reads ISO 8601; a time without a zone is UTC. */
  static parse(text: string): Timestamp | undefined {
    const match = ISO_8601.exec(text);
    if (!match) return undefined;
    const part = (group: number, absent = 0): number => Number(match[group] ?? absent);
    const date = new Date(0);
    date.setUTCFullYear(part(1), part(2, 1) - 1, part(3, 1));
    if (date.getUTCMonth() !== part(2, 1) - 1 || part(4) > 23 || part(5) > 59 || part(6) > 59) return undefined;
    if (part(9) > 23 || part(10) > 59) return undefined;
    const offsetMinutes = (match[8] === "-" ? -1 : 1) * (part(9) * 60 + part(10));
    const fraction = Number((match[7] ?? "").padEnd(9, "0"));
    const seconds = (part(4) * 60 + part(5) - offsetMinutes) * 60 + part(6);
    const epochMs = date.getTime() + seconds * 1000 + Math.floor(fraction / 1e6);
    return Math.abs(epochMs) <= 8.64e15 ? new Timestamp(epochMs, fraction % 1e6) : undefined;
  }

  get epochNanos(): bigint {
    return BigInt(this.epochMs) * 1_000_000n + BigInt(this.nanos);
  }

  compare(other: Timestamp): number {
    return this.epochMs - other.epochMs || this.nanos - other.nanos;
  }

  /** The start of `toString`, up to the seconds: `2024-03-05T14:07:`. */
  minuteText(): string {
    const minute = Math.floor(this.epochMs / MS_PER_MINUTE);
    const slot = minute & (RECENT_MINUTES - 1);
    if (recentMinutes[slot] !== minute) {
      recentTexts[slot] = new Date(minute * MS_PER_MINUTE).toISOString().slice(0, -"00.000Z".length);
      recentMinutes[slot] = minute;
    }
    return recentTexts[slot] as string;
  }

  get msOfMinute(): number {
    return this.epochMs - Math.floor(this.epochMs / MS_PER_MINUTE) * MS_PER_MINUTE;
  }

  /** ISO 8601 in UTC with 3, 6 or 9 fractional digits, as Logstash writes it. */
  toString(): string {
    const digits = String(this.msOfMinute).padStart(5, "0");
    const finer = this.nanos === 0 ? "" : String(this.nanos).padStart(6, "0").replace(/000$/, "");
    return `${this.minuteText()}${digits.slice(0, 2)}.${digits.slice(2)}${finer}Z`;
  }

  toJSON(): string {
    return this.toString();
  }
}
