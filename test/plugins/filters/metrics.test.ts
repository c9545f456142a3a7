import { hostname } from "node:os";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { stringifyJson } from "../../../shared/core/event/json.ts";
import {
  addValue,
  emptySketch,
  merge,
  percentile,
  standardDeviation,
} from "../../../shared/plugins/filters/metrics/sketch.ts";
import { filters, refusal } from "../../helpers/pipeline.ts";

const stored = (value) => JSON.parse(JSON.stringify(value));
const times = (count, event = {}) => Array(count).fill(event);

/** Gives a function that flushes `seconds` after the last flush, with a slice for each list of events. */
async function flusher(settings) {
  const filter = (await filters(`metrics { ${settings} }`)).pipeline.filters.actions[0].instance;
  let [state, now] = [undefined, 0];
  return (seconds, ...slices) => {
    const partials = slices.map((events) => {
      const partial = filter.emptyPartial();
      for (const fields of events) filter.accumulate(partial, Event.from({ ...fields }, {}));
      return stored(partial);
    });
    now += seconds * 1000;
    const before = JSON.stringify([state, partials]);
    const result = filter.flush(state, partials, now);
    expect(JSON.stringify([state, partials])).toBe(before);
    state = stored(result.state);
    return result.events[0] && JSON.parse(stringifyJson(result.events[0]));
  };
}

test("the figures have Logstash's names, and only they take the common options", async () => {
  const { run } = await filters(
    'metrics { meter => "http.%{code}" timer => ["took", "%{ms}"] percentiles => [0, 100] rates => [1] add_tag => "m" }',
  );
  const events = await run({ code: 200, ms: 1.5 }, { code: 200, ms: "3.5" }, { code: 404, ms: -1 });
  expect(events[0]).toEqual({ code: 200, ms: 1.5 });
  expect(events[3]).toEqual({
    "@timestamp": expect.any(String),
    message: hostname(),
    tags: ["m"],
    "http.200": { count: 2, rate_1m: 0.4 },
    "http.404": { count: 1, rate_1m: 0.2 },
    took: { count: 2, rate_1m: 0.4, min: 1.5, max: 3.5, mean: 2.5, stddev: Math.SQRT2, p0: 1.5, p100: 3.5 },
  });
});

test("rates hold for a steady flow however flushes are spaced, and decay when it stops", async () => {
  const flush = await flusher('meter => "n"');
  expect(flush(5)).toBeUndefined();
  flush(5, times(50));
  expect(flush(60, times(400), times(200)).n).toEqual({ count: 650, rate_1m: 10, rate_5m: 10, rate_15m: 10 });
  expect(flush(60).n).toEqual({
    count: 650,
    rate_1m: expect.closeTo(10 * Math.exp(-1), 9),
    rate_5m: expect.closeTo(10 * Math.exp(-1 / 5), 9),
    rate_15m: expect.closeTo(10 * Math.exp(-1 / 15), 9),
  });
});

test("clears at its interval, even when the flush is a moment early", async () => {
  const flush = await flusher('meter => "n" flush_interval => 10 clear_interval => 20');
  const counts = [flush(10, [{}]), flush(9.9, [{}]), flush(10, [{}]), flush(10), flush(10)].map(
    (event) => event?.n.count,
  );
  expect(counts).toEqual([1, 2, 1, 1, undefined]);
});

test("old events can be skipped", async () => {
  const flush = await flusher('meter => "n" ignore_older_than => 3600');
  expect(flush(5, [{}, { "@timestamp": "2020-01-01T00:00:00Z" }]).n.count).toBe(1);
});

test("percentiles follow recent values once there are many, and keep a few for ever", async () => {
  const flush = await flusher('timer => { t => "%{v}" }');
  flush(5, times(10, { v: 900 }));
  expect(flush(3600, times(10, { v: 1 })).t.p90).toBeCloseTo(900, -1.3);
  expect(flush(3600, times(2000, { v: 5 })).t).toMatchObject({ count: 2020, max: 900, p100: expect.closeTo(5, 1) });
});

test("any name is just a name", async () => {
  const flush = await flusher('meter => "%{name}" timer => { "%{name}" => "1e999" } rates => []');
  const names = ["__proto__", "constructor", "a", "[a][count][deeper]", "[[", "message"];
  flush(
    5,
    names.map((name) => ({ name })),
  );
  expect(Object.keys(flush(5)).sort()).toEqual(names.sort());
  expect({}.count).toBeUndefined();
});

test("names are bounded within a slice and across slices", async () => {
  const flush = await flusher('timer => { "%{name}" => 1 } percentiles => []');
  const named = (from, count) => Array.from({ length: count }, (_, n) => ({ name: `n${from + n}` }));
  expect(flush(5, [{ name: "x".repeat(513) }])).toEqual({ message: hostname(), tags: ["_metricsoverflow"] });
  const event = flush(5, named(0, 600), named(500, 600));
  expect([event.n550.count, event.n999.count, event.n1000, event.tags]).toEqual([
    2,
    1,
    undefined,
    ["_metricsoverflow"],
  ]);
  expect(flush(5, named(0, 1)).tags).toBeUndefined();
  expect(flush(5, named(0, 1001)).tags).toEqual(["_metricsoverflow"]);
});

test("merged sketches are within 1% of the exact percentiles, and keep the moments", async () => {
  const value = fc.oneof(fc.nat(1000), fc.double({ min: 1e-9, max: 1e18, noNaN: true }));
  const slices = fc.array(fc.array(value, { minLength: 2, maxLength: 200, size: "max" }), {
    minLength: 1,
    maxLength: 5,
  });
  const check = (parts, percent) => {
    const sketches = parts.map((values) => {
      const sketch = emptySketch();
      for (const one of values) addValue(sketch, one);
      return stored(sketch);
    });
    const sketch = sketches.reduce(merge);
    const all = parts.flat().sort((a, b) => a - b);
    const position = Math.min(all.length, Math.max(1, (percent / 100) * (all.length + 1)));
    const [below, above] = [all[Math.floor(position) - 1], all[Math.ceil(position) - 1]];
    const exact = below + (position % 1) * (above - below);
    expect(Math.abs(percentile(sketch, percent) - exact)).toBeLessThanOrEqual(exact * 0.010001);
    const mean = all.reduce((sum, one) => sum + one) / all.length;
    const deviation = Math.sqrt(all.reduce((sum, one) => sum + (one - mean) ** 2, 0) / (all.length - 1));
    expect(Math.abs(sketch.mean - mean)).toBeLessThanOrEqual(mean * 1e-9);
    expect(Math.abs(standardDeviation(sketch) - deviation)).toBeLessThanOrEqual(mean * 1e-9);
    expect([sketch.count, sketch.min, sketch.max]).toEqual([all.length, all[0], all.at(-1)]);
  };
  await fc.assert(fc.property(slices, fc.integer({ min: 0, max: 100 }), check), { seed: 3, numRuns: 200 });
});

test("refuses other rates", async () => {
  expect(await refusal('filter { metrics { meter => "n" rates => [2] } }')).toContain("only 1, 5 and 15");
});
