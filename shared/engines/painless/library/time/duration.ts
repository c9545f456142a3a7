import { raise } from "../../runtime/exception.ts";
import { wrapLong } from "../../runtime/numbers.ts";
import { JavaValue, type Long } from "../../runtime/values.ts";
import { itself, type JavaClass, methods, statics } from "../define.ts";
import { exactNanos, SECOND } from "./units.ts";

declare module "../define.ts" {
  interface ArgumentTypes {
    Duration: Duration;
  }
}

const ISO_DURATION =
  /^([+-]?)P(?=.)(?:([+-]?\d{1,18})D)?(?:T(?=.)(?:([+-]?\d{1,18})H)?(?:([+-]?\d{1,18})M)?(?:([+-]?\d{1,18})(?:[.,](\d{0,9}))?S)?)?$/i;

class Duration extends JavaValue {
  readonly className = "Duration";
  readonly nanos: bigint;

  constructor(nanos: bigint) {
    super();
    exactLong(nanos / SECOND);
    this.nanos = nanos;
  }

  /** The part that is less than a second, which is never negative. */
  get fraction(): bigint {
    return ((this.nanos % SECOND) + SECOND) % SECOND;
  }

  override toString(): string {
    const sign = this.nanos < 0n ? "-" : "";
    const size = sign ? -this.nanos : this.nanos;
    const whole = size / SECOND;
    const seconds = `${whole % 60n}.${String(size % SECOND).padStart(9, "0")}`.replace(/\.?0+$/, "");
    const parts = [`${whole / 3600n}H`, `${(whole / 60n) % 60n}M`, `${seconds}S`].filter(
      (part) => !/^0[HMS]$/.test(part),
    );
    return `PT${parts.map((part) => sign + part).join("") || "0S"}`;
  }

  override compareTo(other: this): number {
    return Math.sign(Number(this.nanos - other.nanos));
  }
}

function exactLong(value: bigint): Long {
  return BigInt.asIntN(64, value) === value ? wrapLong(value) : raise("ArithmeticException", "long overflow");
}

function parseDuration(text: string): Duration {
  const [, sign, days = 0, hours = 0, minutes = 0, seconds = "0", fraction = ""] =
    ISO_DURATION.exec(text) ?? raise("DateTimeParseException", "Text cannot be parsed to a Duration");
  const whole = ((BigInt(days) * 24n + BigInt(hours)) * 60n + BigInt(minutes)) * 60n + BigInt(seconds);
  const nanos = whole * SECOND + BigInt(fraction.padEnd(9, "0")) * (seconds.startsWith("-") ? -1n : 1n);
  return new Duration(sign === "-" ? -nanos : nanos);
}

const of =
  (unit: string) =>
  (amount: Long): Duration =>
    new Duration(BigInt(amount) * exactNanos(unit));
const to =
  (unit: string) =>
  ({ nanos }: Duration): Long =>
    exactLong(nanos / exactNanos(unit));
const add =
  (unit: string, sign = 1n) =>
  ({ nanos }: Duration, amount: Long): Duration =>
    new Duration(nanos + sign * of(unit)(amount).nanos);
const seconds = ({ nanos, fraction }: Duration): Long => wrapLong((nanos - fraction) / SECOND);

export const DURATION_CLASS: JavaClass = {
  name: "Duration",
  aliases: ["TemporalAmount"],
  parents: ["Comparable"],
  constants: { ZERO: ["Duration", new Duration(0n)] },
  statics: statics({
    "Duration parse(String)": parseDuration,
    "Duration between(TemporalAccessor,TemporalAccessor)": (from, until) =>
      new Duration(until.to(from.className).time.epochNanos - from.time.epochNanos),
    "Duration of(long,ChronoUnit)": (amount, unit) => of(String(unit))(amount),
    "Duration ofDays(long)": of("Days"),
    "Duration ofHours(long)": of("Hours"),
    "Duration ofMinutes(long)": of("Minutes"),
    "Duration ofSeconds(long)": of("Seconds"),
    "Duration ofSeconds(long,long)": (whole, nanos) => add("Nanos")(of("Seconds")(whole), nanos),
    "Duration ofMillis(long)": of("Millis"),
    "Duration ofNanos(long)": of("Nanos"),
  }),
  methods: methods(itself<Duration>, {
    "long toDays()": to("Days"),
    "long toHours()": to("Hours"),
    "long toMinutes()": to("Minutes"),
    "long toMillis()": to("Millis"),
    "long toNanos()": to("Nanos"),
    "long toSeconds()": seconds,
    "long getSeconds()": seconds,
    "int getNano()": ({ fraction }) => Number(fraction),
    "boolean isZero()": ({ nanos }) => nanos === 0n,
    "boolean isNegative()": ({ nanos }) => nanos < 0n,
    "Duration abs()": ({ nanos }) => new Duration(nanos < 0n ? -nanos : nanos),
    "Duration negated()": ({ nanos }) => new Duration(-nanos),
    "Duration plus(Duration)": (a, b) => new Duration(a.nanos + b.nanos),
    "Duration minus(Duration)": (a, b) => new Duration(a.nanos - b.nanos),
    "Duration plusDays(long)": add("Days"),
    "Duration plusHours(long)": add("Hours"),
    "Duration plusMinutes(long)": add("Minutes"),
    "Duration plusSeconds(long)": add("Seconds"),
    "Duration plusMillis(long)": add("Millis"),
    "Duration plusNanos(long)": add("Nanos"),
    "Duration minusDays(long)": add("Days", -1n),
    "Duration minusHours(long)": add("Hours", -1n),
    "Duration minusMinutes(long)": add("Minutes", -1n),
    "Duration minusSeconds(long)": add("Seconds", -1n),
    "Duration minusMillis(long)": add("Millis", -1n),
    "Duration multipliedBy(long)": ({ nanos }, factor) => new Duration(nanos * BigInt(factor)),
    "Duration dividedBy(long)": ({ nanos }, divisor) =>
      new Duration(nanos / BigInt(divisor || raise("ArithmeticException", "Cannot divide by zero"))),
  }),
};
