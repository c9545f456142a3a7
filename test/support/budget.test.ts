import { setImmediate as settle } from "node:timers/promises";
import { expect, test } from "vitest";
import { Budget } from "../../shared/support/budget.ts";

test("takers wait in order for their amount, and one that wants too much runs alone", async () => {
  const budget = new Budget(10);
  const releases = [];
  for (const amount of [6, 4, 50, 1]) void budget.take(amount).then((release) => releases.push(release));
  const admittedAfter = async (...released) => {
    for (const index of released) releases[index]();
    await settle();
    return releases.length;
  };
  expect([await admittedAfter(), await admittedAfter(0, 0), await admittedAfter(1), await admittedAfter(2)]).toEqual([
    2, 2, 3, 4,
  ]);
});
