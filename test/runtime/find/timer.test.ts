import { expect, test } from "vitest";
import { parseCron } from "../../../shared/core/time/schedule.ts";
import { timerEvery, timerFor } from "../../../shared/runtime/find/timer.ts";

test("a timer ticks as seldom as its work allows", () => {
  expect([0.5, 7, 45, 60, 900].map((seconds) => timerEvery(seconds).seconds)).toEqual([1, 6, 30, 60, 60]);
  const schedules = ["*/5 * * * *", "0 6 * * * America/Chicago", "*/10 * * * * *"];
  expect(schedules.map((text) => timerFor(parseCron(text), 0).schedule)).toEqual([
    "0 * * * * *",
    "0 * * * * *",
    "*/10 * * * * *",
  ]);
});
