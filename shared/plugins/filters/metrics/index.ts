import { hostname } from "node:os";
import { setting, types } from "../../../core/config/setting.ts";
import { leadingFloat } from "../../../core/event/ruby-string.ts";
import { compileTemplate } from "../../../core/event/template.ts";
import type { Fields } from "../../../core/event/value.ts";
import type { AggregatingFilter } from "../../../core/pipeline/filter.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { report } from "./report.ts";
import { addValue, LARGEST } from "./sketch.ts";
import {
  addCounts,
  type Counts,
  emptyCounts,
  emptyTotals,
  MAX_METERS,
  MAX_NAME_LENGTH,
  MAX_TIMERS,
  meterOf,
  RATE_MINUTES,
  type Totals,
  timerOf,
} from "./sums.ts";

const OVERFLOW_TAG = "_metricsoverflow";
const WEEK_SECONDS = 604_800;

export default defineFilter({
  name: "metrics",
  description: `Counts and times events, and makes an event of the figures at an interval.

That event takes \`add_tag\` and the other common options, and passes through the later filters. The events that were counted do not change. Its \`message\` is the host's name, and its fields are the same in every ECS mode:

| Field | Value |
| --- | --- |
| \`[NAME][count]\` | events since the start or the last clearing |
| \`[NAME][rate_1m]\`, \`rate_5m\`, \`rate_15m\` | events processed per second, as a moving average |
| \`[NAME][min]\`, \`max\`, \`mean\`, \`stddev\` | for a timer, over every value |
| \`[NAME][p95]\` and so on | for a timer, within 1% of the exact percentile. Past 1,028 values, older ones lose half their weight every 46 seconds |

Each slice stores its own sums, which count once its offset is committed, so a retry is not counted twice. The totals are stored under the filter's \`id\`: set one, so that they stay with it when the pipeline is edited.

A filter keeps up to ${MAX_METERS} meters and ${MAX_TIMERS} timers, with names of up to ${MAX_NAME_LENGTH} characters. Further names are not counted, and the figures' event is tagged \`${OVERFLOW_TAG}\`. A timer skips values that are negative or over 10^18, and its percentiles take those under 10^-9 for 0.`,
  settings: {
    meter: setting(types.listOf(types.template), "Names to count events under; may hold `%{field}`.").default([]),
    timer: setting(
      types.hashOf(types.template),
      "Values to time, by name; both may hold `%{field}`. A missing field, or text that is no number, counts as 0.",
    ).default({}),
    rates: setting(types.listOf(types.integer()), "Which of the 1, 5 and 15 minute rates to give.").default(
      RATE_MINUTES,
    ),
    percentiles: setting(types.listOf(types.number({ minimum: 0, maximum: 100 })), "Which to give.").default([
      1, 5, 10, 90, 95, 99, 100,
    ]),
    flush_interval: setting(
      types.number({ exclusiveMinimum: 0, maximum: WEEK_SECONDS }),
      "Seconds between the figures' events. In Azure, no more often than the timer function runs.",
    ).default(5),
    clear_interval: setting(
      types.number(),
      "Starts from zero after the first flush that is this many seconds past the last clearing. -1 never does.",
    ).default(-1),
    ignore_older_than: setting(
      types.number(),
      "Skips events whose `@timestamp` is more than this many seconds ago. 0 skips none.",
    ).default(0),
  },
  differences: [
    "With a blob or scheduled input, the totals cover all instances and survive a restart.",
    "Percentiles come from a histogram of all values, not from a random sample of 1,028.",
    "`stddev` is the sample standard deviation. Logstash takes its square root once more.",
    "`flush_interval` and `clear_interval` need not be multiples of 5.",
    "The number of metric names is limited.",
  ],
  examples: [
    {
      title: "Count by action, and keep only the figures",
      config: `metrics { meter => "[flows][%{action}]" rates => [] add_tag => "metric" remove_field => "message" }
if "metric" not in [tags] { drop {} }`,
      input: '{"action":"allowed"}\n{"action":"denied"}\n{"action":"allowed"}',
      output: '{"flows":{"allowed":{"count":2},"denied":{"count":1}},"tags":["metric"]}',
    },
    {
      title: "Response times for each minute",
      config: 'metrics { timer => { "latency" => "%{duration}" } flush_interval => 60 clear_interval => 60 }',
    },
  ],
  create(settings, { problem, warn }) {
    const { flush_interval: flushSeconds, clear_interval: clearSeconds, ignore_older_than: oldestSeconds } = settings;
    if (!settings.rates.every((rate) => RATE_MINUTES.some((minutes) => minutes === rate)))
      throw problem("rates", '"rates" can hold only 1, 5 and 15');
    const timers = [...settings.timer].map(([name, value]) => ({ name: compileTemplate(name), value }));
    if (settings.meter.length + timers.length === 0) warn(undefined, 'nothing is counted without "meter" or "timer"');

    const filter: AggregatingFilter<Counts, Totals> = {
      flushSeconds,
      emptyPartial: () => emptyCounts(Date.now()),
      accumulate(counts, event) {
        if (oldestSeconds > 0 && (event.timestamp?.epochMs ?? Number.NaN) < Date.now() - oldestSeconds * 1000)
          return "unmatched";
        let fits = true;
        for (const name of settings.meter) {
          const meter = meterOf(counts, name.render(event));
          if (meter) meter.count++;
          else fits = false;
        }
        for (const { name, value } of timers) {
          const timer = timerOf(counts, name.render(event));
          const measured = leadingFloat(value.render(event));
          if (!timer) fits = false;
          else if (measured >= 0 && measured <= LARGEST) addValue(timer, measured);
        }
        if (!fits) counts.overflowed = true;
        // Never "matched": the common options are for the figures' event.
        return fits ? "unmatched" : "failed";
      },
      flush(stored, partials, nowMs) {
        const before =
          stored ??
          emptyTotals(partials.reduce((ms, { sinceMs }) => Math.min(ms, sinceMs), nowMs - flushSeconds * 1000));
        const seconds = Math.max(1, nowMs - before.flushedAtMs) / 1000;
        const { overflowed, ...sums } = addCounts(before, partials, seconds, flushSeconds);
        const state: Totals = { ...sums, flushedAtMs: nowMs, clearedAtMs: before.clearedAtMs };
        const figures = report(sums, settings);
        if (Object.keys(figures).length === 0 && !overflowed) return { state, events: [] };
        const event: Fields = { message: hostname(), ...figures, ...(overflowed && { tags: [OVERFLOW_TAG] }) };
        // The nearest flush clears, so that one which comes a moment early does not double the interval.
        const clears = clearSeconds > 0 && (nowMs - before.clearedAtMs) / 1000 >= clearSeconds - flushSeconds / 2;
        return { state: clears ? emptyTotals(nowMs) : state, events: [event] };
      },
    };
    return filter;
  },
});
