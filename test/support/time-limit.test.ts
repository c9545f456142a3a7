import { expect, test } from "vitest";
import { mapWithinTime, TIMED_OUT, withinTime } from "../../shared/support/time-limit.ts";

const RUNAWAY = `${"a".repeat(80)}!`;
const matches = (text) => /^(a|aa)+$/.test(text);

test("interrupts a regular expression, and works afterwards", () => {
  expect(withinTime(20, () => matches(RUNAWAY))).toBe(TIMED_OUT);
  expect(withinTime(1e12, () => matches("aa"))).toBe(true);
  expect(withinTime(0, () => matches("b"))).toBe(false);
});

test("passes on what the work throws", () => {
  expect(() => withinTime(60_000, () => JSON.parse("{"))).toThrow(SyntaxError);
});

test("only the runaway item times out", async () => {
  expect(await mapWithinTime(["a", RUNAWAY, "b"], 300, matches)).toEqual([true, TIMED_OUT, false]);
});

test("an item that outlasts the shared stretch still gets the whole limit", async () => {
  const slow = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms) && ms;
  expect(await mapWithinTime([1, 250, 2], 60_000, slow)).toEqual([1, 250, 2]);
});

test("shutdown does not wait for more runaways", async () => {
  await expect(mapWithinTime([RUNAWAY, RUNAWAY], 20, matches, AbortSignal.abort())).rejects.toThrow("aborted");
});
