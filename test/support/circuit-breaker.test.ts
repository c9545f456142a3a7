import { expect, onTestFinished, test, vi } from "vitest";
import { CircuitBreaker } from "../../shared/support/circuit-breaker.ts";
import { testHost } from "../helpers/pipeline.ts";

function setUp(failuresToOpen) {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const { host, logs } = testHost();
  const breaker = new CircuitBreaker("the service", host.log, failuresToOpen);
  const attempt = (work) => breaker.run(work).catch((error) => error.message);
  return { attempt, logs, wait: (ms) => vi.setSystemTime(Date.now() + ms) };
}

const down = () => Promise.reject(new Error("refused"));
const up = async () => "answer";

test("fails at once while open, recovers after the pause, and logs each change once", async () => {
  const { attempt, logs, wait } = setUp();
  for (let round = 0; round < 20; round++) {
    const work = vi.fn(down);
    expect([await attempt(work), await attempt(work), work.mock.calls.length]).toEqual(["refused", "refused", 1]);
    wait(30_000);
  }
  expect([await attempt(up), await attempt(up)]).toEqual(["answer", "answer"]);
  expect(logs).toEqual([
    "WARN the service is failing, and will be tried again: refused",
    "INFO the service works again",
  ]);
});

test("opens only on failures in a row", async () => {
  const { attempt } = setUp(2);
  const results = [];
  for (const work of [down, up, down, up, down, down, up]) results.push(await attempt(work));
  expect(results).toEqual(["refused", "answer", "refused", "answer", "refused", "refused", "refused"]);
});

test("calls that fail together are one outage, and one trial runs at a time", async () => {
  const { attempt, wait } = setUp();
  await Promise.all(Array.from({ length: 10 }, () => attempt(down)));
  wait(1000);
  expect(await Promise.all([attempt(up), attempt(up)])).toEqual(["answer", "refused"]);
});

test("a slow trial earns a longer pause", async () => {
  const { attempt, wait } = setUp();
  await attempt(down);
  wait(1000);
  await attempt(() => down(wait(60_000)));
  wait(200_000);
  expect(await attempt(up)).toBe("refused");
  wait(40_000);
  expect(await attempt(up)).toBe("answer");
});

test("a shutdown is not an outage", async () => {
  const { attempt, logs } = setUp();
  await attempt(async () => AbortSignal.abort().throwIfAborted());
  expect([await attempt(up), logs]).toEqual(["answer", []]);
});
