import { setting, types } from "../../core/config/setting.ts";
import type { Event } from "../../core/event/event.ts";
import { leadingFloat } from "../../core/event/ruby-string.ts";
import { compileTemplate } from "../../core/event/template.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { pause } from "../../support/backoff.ts";

/** A longer wait overflows a timer. */
const LONGEST_WAIT_MS = 2 ** 31 - 1;

type Delay = (event: Event) => number;

function everyNth(every: number, seconds: Delay): Delay {
  let seen = 0;
  return (event) => {
    if (++seen < every) return 0;
    seen = 0;
    return seconds(event);
  };
}

function atOriginalPace(speed: Delay): Delay {
  let lastMs: number | undefined;
  return (event) => {
    const ms = event.timestamp?.epochMs;
    if (ms === undefined) return 0;
    const gapMs = ms - (lastMs ?? ms);
    lastMs = ms;
    return Math.max(0, gapMs) / 1000 / speed(event);
  };
}

export default defineFilter({
  name: "sleep",
  description: `Slows a pipeline down, or replays events at their original pace.

A batch waits once, for the sum of its events' delays, on a timer that blocks nothing else. Shutdown ends the wait, and the events go on. A delay that is not a positive number is no delay.

In Azure the wait is billed, and the delays for a few MB of events must add up to less than the function time limit.`,
  settings: {
    time: setting(
      types.template,
      "Seconds to wait; may hold `%{field}`. With `replay` it is the speed (2 is twice as fast), and 1 if absent.",
    ),
    every: setting(types.number(), "Waits at every Nth event only.").default(1),
    replay: setting(types.boolean, "Waits for the gap between each event's `@timestamp` and the one before.").default(
      false,
    ),
  },
  differences: [
    "Each instance and worker thread counts for itself, and parallel batches wait side by side, so it is no global rate limit.",
    "A negative `time`, or a `replay` speed of 0, is no delay. Logstash raises an error.",
  ],
  examples: [
    {
      title: "Wait 10 ms for every 100 events",
      config: 'sleep { time => "0.01" every => 100 }',
      input: '{"message":"a"}',
      output: '{"message":"a"}',
    },
  ],
  create({ time: written, every, replay }, { signal, problem, warn, given }) {
    if (!written && !replay) throw problem(undefined, 'the sleep filter needs "time", or replay => true');
    if (replay && given("every")) warn("every", '"every" has no effect with "replay"');
    const time = written ?? compileTemplate("1");
    const fixed = leadingFloat(time.source);
    if (time.constant && Number(time.source) !== fixed)
      warn("time", `"time" is a number of seconds without a unit; "${time.source}" is read as ${fixed}`);
    const timeOf: Delay = time.constant ? () => fixed : (event) => leadingFloat(time.render(event));
    const delayOf = replay ? atOriginalPace(timeOf) : everyNth(every, timeOf);
    return {
      async filterBatch(events) {
        let ms = 0;
        for (const event of events) {
          const seconds = delayOf(event);
          if (seconds > 0 && Number.isFinite(seconds)) ms += seconds * 1000;
        }
        if (ms > 0) await pause(Math.min(ms, LONGEST_WAIT_MS), signal);
        return events.map(() => "matched");
      },
    };
  },
});
