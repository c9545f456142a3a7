import { LogflumeError } from "../../support/errors.ts";
import { memoize } from "../../support/lazy.ts";
import { MS_PER_DAY } from "./calendar.ts";

export interface Zone {
  /** `UTC`, `+05:30` or `Europe/Berlin`. */
  readonly id: string;
  /** The milliseconds that the zone's clocks are ahead of UTC at an instant. */
  offsetAt(epochMs: number): number;
}

export const UTC: Zone = { id: "UTC", offsetAt: () => 0 };

/** The sign of an offset, and its hours, minutes and seconds in two digits each. */
export function offsetParts(offsetMs: number): [sign: string, hours: string, minutes: string, seconds: string] {
  const seconds = Math.floor(Math.abs(offsetMs) / 1000);
  const two = (value: number): string => String(Math.floor(value)).padStart(2, "0");
  return [offsetMs < 0 ? "-" : "+", two(seconds / 3600), two((seconds / 60) % 60), two(seconds % 60)];
}

export const fixedZone: (offsetMs: number) => Zone = memoize((offsetMs) => {
  if (offsetMs === 0) return UTC;
  const [sign, hours, minutes, seconds] = offsetParts(offsetMs);
  return { id: `${sign}${hours}:${minutes}${seconds === "00" ? "" : `:${seconds}`}`, offsetAt: () => offsetMs };
});

/** The offset of a match whose groups are a sign, hours, minutes and seconds, each of which may be absent. */
export function offsetOf([, sign, hours = "0", minutes = "0", seconds = "0"]: RegExpExecArray): number {
  const ms = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
  return sign === "-" ? 0 - ms : ms;
}

const OFFSET = /^(?:UTC?|GMT)?(?:([+-])([01]?\d|2[0-3])(?::?([0-5]\d)(?::?([0-5]\d))?)?)?$/;
const LAST_DAY = 100_000_000;

/** Asking Intl takes microseconds, so each day's offsets, and the moment at which they change, are kept. */
function regionZone(id: string): Zone {
  const format = new Intl.DateTimeFormat("en-US", { timeZone: id, timeZoneName: "longOffset", second: "numeric" });
  const ask = (epochMs: number): number => {
    const offset = /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(epochMs));
    return offset ? offsetOf(offset) : 0;
  };
  const rulesOf = memoize((day: number) => {
    let [low, change] = [day * MS_PER_DAY, (day + 1) * MS_PER_DAY];
    const [before, after] = [ask(low), ask(change)];
    while (before !== after && change - low > 1) {
      const middle = Math.floor((low + change) / 2);
      if (ask(middle) === before) low = middle;
      else change = middle;
    }
    return { before, change, after };
  });
  return {
    id,
    offsetAt(epochMs) {
      const rules = rulesOf(Math.max(-LAST_DAY, Math.min(LAST_DAY - 1, Math.floor(epochMs / MS_PER_DAY))));
      return epochMs < rules.change ? rules.before : rules.after;
    },
  };
}

/** Intl knows more three-letter names than the zone database does, and guesses: its BST is Bangladesh. */
const THREE_LETTER_ZONES = /^(?:CET|EET|EST|GMT|HST|MET|MST|PRC|ROC|ROK|UCT|UTC|WET)$/i;

function intlZone(id: string): Zone | null {
  try {
    return regionZone(id);
  } catch {
    return null;
  }
}

const lookUp = memoize((id: string): Zone | null => {
  if (id === "Z") return UTC;
  const offset = id === "" ? null : OFFSET.exec(id);
  if (offset) return fixedZone(offsetOf(offset));
  if (!/^[A-Za-z][\w/+-]{1,40}$/.test(id) || (id.length === 3 && !THREE_LETTER_ZONES.test(id))) return null;
  return intlZone(id);
}, 2000);

/** The zone of an IANA name or an offset. Cached, so `id` may come from each event. */
export function findZone(id: string): Zone | undefined {
  return lookUp(id) ?? undefined;
}

/** Like `findZone`, but throws a `config` error. */
export function parseZone(id: string): Zone {
  const zone = findZone(id);
  if (zone) return zone;
  throw new LogflumeError(
    "config",
    `"${id}" is not a time zone. Write a name such as "America/Los_Angeles" or "UTC", or an offset such as "-08:00".`,
  );
}

/** Like `parseZone`, but takes Intl's guess at a name such as `PST`, as schedules always have. */
export const parseLooseZone = (id: string): Zone => findZone(id) ?? intlZone(id) ?? parseZone(id);

/**
 * The instant at which the zone's clocks show `localMs`; the earlier one if they show it twice.
 * A time that the clocks skip is moved on by the length of the gap, or refused with NaN.
 */
export function instantOf(localMs: number, zone: Zone, gap: "shift" | "refuse"): number {
  if (zone === UTC || Number.isNaN(localMs)) return localMs;
  const before = zone.offsetAt(localMs - MS_PER_DAY);
  if (zone.offsetAt(localMs - before) === before) return localMs - before;
  const after = zone.offsetAt(localMs - before);
  if (zone.offsetAt(localMs - after) === after) return localMs - after;
  return gap === "shift" ? localMs - before : Number.NaN;
}
