import type { Schedule } from "../../core/time/schedule.ts";

/** An Azure timer that ticks every `seconds`. Whether anything is due at a tick is for its handler to say. */
export interface Timer {
  readonly schedule: string;
  readonly seconds: number;
}

const EVERY_MINUTE: Timer = { schedule: "0 * * * * *", seconds: 60 };
const DIVISORS_OF_A_MINUTE = [30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1];

const ticking = (seconds: number): Timer => ({ schedule: `*/${seconds} * * * * *`, seconds });

/** The slowest timer that ticks at least as often as `interval`, and at least once a minute. */
export function timerEvery(intervalSeconds: number): Timer {
  return intervalSeconds >= 60
    ? EVERY_MINUTE
    : ticking(DIVISORS_OF_A_MINUTE.find((seconds) => seconds <= intervalSeconds) ?? 1);
}

/** A timer that ticks as often as the schedule's closest runs are apart. Every tick is billed, so no more often. */
export function timerFor(schedule: Schedule | undefined, nowMs: number): Timer {
  if (!schedule?.subMinute) return EVERY_MINUTE;
  let closest = 60;
  for (let runs = 0, at = schedule.nextAfter(nowMs); at !== undefined && runs < 60; runs++) {
    const next = schedule.nextAfter(at);
    if (next !== undefined) closest = Math.min(closest, (next - at) / 1000);
    at = next;
  }
  return timerEvery(closest);
}
