import { setImmediate } from "node:timers/promises";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { pause } from "../../shared/support/backoff.ts";
import { merged, withPauses } from "../../shared/support/concurrency.ts";

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => void vi.useRealTimers());

/** Waits out each number among the steps, throws each error and gives the rest. `log` shows how far it has got. */
async function* sourceOf(steps, log = []) {
  try {
    for (const step of steps) {
      if (step instanceof Error) throw step;
      if (typeof step === "number") await pause(step);
      else {
        log.push(step);
        yield step;
      }
    }
  } finally {
    log.push("closed");
  }
}

async function itemsOf(generator) {
  const [items] = await Promise.all([Array.fromAsync(generator), vi.runAllTimersAsync()]);
  return items;
}

describe("merged", () => {
  test("gives each item as it comes", async () => {
    const sources = [sourceOf([30, "c", "d"]), sourceOf([]), sourceOf([10, "a", 10, "b", 20, "e"])];
    expect(await itemsOf(merged(sources))).toEqual([..."abcde"]);
    expect(await itemsOf(merged([]))).toEqual([]);
  });

  test("lets no source get more than one ahead, and closes all when it is left", async () => {
    const logs = [[], []];
    const items = merged([sourceOf([..."abcd"], logs[0]), sourceOf([10, ..."xyz"], logs[1])]);
    await items.next();
    await vi.runAllTimersAsync();
    expect(logs).toEqual([["a", "b"], ["x"]]);
    await items.return();
    await vi.runAllTimersAsync();
    expect(logs.map((log) => log.at(-1))).toEqual(["closed", "closed"]);
  });

  test("keeps a failure for a reader that is busy, and then closes the other sources", async () => {
    const log = [];
    const items = merged([sourceOf(["a", new Error("broken")]), sourceOf([10, "x", "y"], log)]);
    await items.next();
    // A rejection that nothing waits for by now would end the process.
    await setImmediate();
    await expect(items.next()).rejects.toThrow("broken");
    await vi.runAllTimersAsync();
    expect(log).toEqual(["x", "closed"]);
  });
});

describe("withPauses", () => {
  test("marks each long wait once, and loses nothing", async () => {
    const source = sourceOf(["a", 99, "b", 1000, "c", 101]);
    expect(await itemsOf(withPauses(source, 100))).toEqual(["a", "b", undefined, "c", undefined]);
  });

  test("passes on a failure that comes during a pause", async () => {
    const items = withPauses(sourceOf([200, new Error("broken")]), 100);
    const [first] = await Promise.all([items.next(), vi.runAllTimersAsync()]);
    expect(first).toEqual({ done: false, value: undefined });
    await setImmediate();
    await expect(items.next()).rejects.toThrow("broken");
  });

  test("can be left during a pause, and closes its source once that wakes", async () => {
    const log = [];
    const items = withPauses(sourceOf([1000, "a", "b"], log), 100);
    await Promise.all([items.next(), vi.advanceTimersByTimeAsync(100)]);
    await items.return();
    expect(log).toEqual([]);
    await vi.runAllTimersAsync();
    expect(log).toEqual(["a", "closed"]);
  });
});
