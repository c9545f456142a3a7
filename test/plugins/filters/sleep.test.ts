import { expect, onTestFinished, test, vi } from "vitest";
import { filters, refusal } from "../../helpers/pipeline.ts";

// Fake timers replace only the global setTimeout.
vi.mock("node:timers/promises", async (importOriginal) => {
  const real = await importOriginal();
  const faked = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  return { ...real, setTimeout: (...args) => (vi.isFakeTimers() ? faked : real.setTimeout)(...args) };
});

/** Gives a function that runs one batch and says how many milliseconds of fake time it took. */
async function stopwatch(settings) {
  const { run } = await filters(`sleep { ${settings} }`);
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  return async (...events) => {
    const start = Date.now();
    const ended = run(...events).then(() => Date.now() - start);
    await vi.runAllTimersAsync();
    return ended;
  };
}

const at = (seconds) => ({ "@timestamp": new Date(seconds * 1000).toISOString() });

test("waits for each event", async () => {
  expect(await (await stopwatch("time => 1.5"))({}, {})).toBe(3000);
});

test("`every` counts across batches", async () => {
  const time = await stopwatch("time => 1 every => 3");
  expect([await time({}, {}), await time({}), await time({}, {}, {}, {}, {}, {}, {})]).toEqual([0, 1000, 2000]);
});

test("the time can come from a field, and a bad one is no delay", async () => {
  const time = await stopwatch('time => "%{wait}"');
  expect(await time({ wait: 2 }, { wait: "0.5" }, { wait: -9 }, { wait: "1e999" }, { wait: "soon" }, {})).toBe(2500);
});

test("replay follows the timestamps at the given speed, and never goes back", async () => {
  const time = await stopwatch("replay => true time => 2");
  expect([await time(at(100), at(110)), await time(at(114), at(50), at(52))]).toEqual([5000, 3000]);
});

test("shutdown ends the wait, and the events go on", async () => {
  const { run, stop } = await filters('sleep { time => 99999999 add_tag => "slept" }');
  const running = run({});
  setImmediate(stop);
  expect(await running).toEqual([{ tags: ["slept"] }]);
});

test("needs a time, and warns of a unit", async () => {
  expect(await refusal("filter { sleep {} }")).toContain('needs "time"');
  expect((await filters('sleep { time => "100ms" }')).warnings).toEqual([expect.stringContaining("is read as 100")]);
});
