import { expect, test } from "vitest";
import { parseCron } from "../../../shared/core/time/schedule.ts";
import { fallsOnTick, timerEvery, timerFor } from "../../../shared/runtime/workflow/timer.ts";

test("a timer ticks as seldom as its work allows", () => {
  expect([0.5, 7, 45, 60, 900].map((seconds) => timerEvery(seconds).seconds)).toEqual([1, 6, 30, 60, 60]);
  const schedules = ["*/5 * * * *", "0 6 * * * America/Chicago", "*/10 * * * * *"];
  expect(schedules.map((text) => timerFor(parseCron(text), 0).schedule)).toEqual([
    "0 * * * * *",
    "0 * * * * *",
    "*/10 * * * * *",
  ]);
});

test("a longer interval takes every nth tick, even when ticks come a little early or late", () => {
  const minutes = Array.from({ length: 11 }, (_, minute) => minute);
  expect(minutes.filter((minute) => fallsOnTick(300, 60, minute * 60_000 + (minute % 2 ? -300 : 900)))).toEqual([
    0, 5, 10,
  ]);
});
