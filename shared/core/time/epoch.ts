import { Timestamp } from "../event/timestamp.ts";

/** Undefined outside the range of a timestamp. */
export function timestampAt(epochMs: number): Timestamp | undefined {
  // Adding zero turns -0 into 0.
  return Math.abs(epochMs) <= 8.64e15 ? new Timestamp(epochMs + 0) : undefined;
}

const DECIMAL = /^([+-]?\d{1,16})(?:\.(\d+))?$/;

/** Reads seconds since 1970, with any fraction cut to milliseconds. */
export function parseUnixSeconds(text: string): Timestamp | undefined {
  if (/^\d{1,12}$/.test(text)) return new Timestamp(Number(text) * 1000);
  const match = DECIMAL.exec(text);
  // Moving the point in the text avoids the rounding of a multiplication.
  return match ? timestampAt(Number(match[1] + (match[2] ?? "").slice(0, 3).padEnd(3, "0"))) : undefined;
}

/** Reads seconds since 1970, to the nanosecond. */
export function parseUnixSecondsExactly(text: string): Timestamp | undefined {
  const match = DECIMAL.exec(text);
  if (!match || !parseUnixSeconds(text)) return undefined;
  return Timestamp.fromEpochNanos(BigInt(match[1] + (match[2] ?? "").slice(0, 9).padEnd(9, "0")));
}

/** Reads whole milliseconds since 1970. */
export function parseUnixMillis(text: string): Timestamp | undefined {
  return /^[+-]?\d{1,19}$/.test(text) ? timestampAt(Number(text)) : undefined;
}

const TAI64N = /^@?([0-7][0-9a-f]{15})([0-7][0-9a-f]{7})/i;
/** TAI's lead over UTC in 1972. Like daemontools and Logstash, this ignores the leap seconds since. */
const TAI_LEAD_SECONDS = 10;

/** Reads a TAI64N label, to the millisecond. */
export function parseTai64n(text: string): Timestamp | undefined {
  const match = TAI64N.exec(text);
  if (!match) return undefined;
  const seconds = Number(BigInt.asUintN(62, BigInt(`0x${match[1]}`))) - TAI_LEAD_SECONDS;
  return timestampAt(seconds * 1000 + Math.floor(Number(`0x${match[2]}`) / 1e6));
}

/** Reads a TAI64N label, to the nanosecond. */
export function parseTai64nExactly(text: string): Timestamp | undefined {
  const time = parseTai64n(text);
  return time && new Timestamp(time.epochMs, Number(`0x${TAI64N.exec(text)?.[2]}`) % 1e6);
}
