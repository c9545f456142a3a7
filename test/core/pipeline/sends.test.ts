import { setImmediate } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { deliverAll, newHeavyBudget } from "../../../shared/core/pipeline/deliver.ts";
import { defineOutput } from "../../../shared/core/pipeline/plugin.ts";
import { newRun } from "../../../shared/core/pipeline/run-filters.ts";
import { compile } from "../../helpers/pipeline.ts";

const BATCHES = 6;
const WIDTH = 3;

async function* batches() {
  for (let n = 0; n < BATCHES; n++) {
    const reread = () => [Event.from({ n }, { key: `${n}`, source: "", position: "" })];
    yield { events: reread(), rejects: [], reread };
  }
}

/** Starts to deliver numbered batches to a file and to an index. The test answers each of the index's `requests`. */
async function startDelivery() {
  const filed = [];
  const requests = [];
  const file = {
    async write([{ fields }]) {
      filed.push(fields.n);
      return [];
    },
  };
  const index = {
    deduplicates: true,
    write() {
      requests.push(Promise.withResolvers());
      return requests.at(-1).promise;
    },
  };
  const plugins = Object.entries({ journal: file, index }).map(([name, instance]) =>
    defineOutput({ name, description: "", settings: {}, examples: [], create: () => instance }),
  );
  const { pipeline } = await compile("output { journal {} index {} }", { plugins });
  const delivery = { pipeline, input: { id: "test" }, run: newRun(), heavyBytes: newHeavyBudget() };
  const ended = vi.fn();
  const delivering = deliverAll(delivery, batches(), WIDTH).then(
    () => "delivered",
    ({ message }) => message,
  );
  void delivering.then(ended);
  await vi.waitUntil(() => requests.length >= WIDTH, 60_000);
  /** Nothing here waits for more than promises, so one turn of the event loop shows all that follows. */
  async function answer(number, error) {
    if (error) requests[number].reject(error);
    else requests[number].resolve([]);
    await setImmediate();
  }
  return { filed, requests, answer, delivering, ended };
}

test("a file gets its batches in order, while an output that deduplicates has several in flight", async () => {
  const { filed, requests, answer, delivering } = await startDelivery();
  await answer(2);
  await answer(1);
  expect([requests.length, filed]).toEqual([WIDTH, []]);
  await answer(0);
  expect([requests.length, filed]).toEqual([BATCHES, [0, 1, 2]]);
  for (const number of [5, 3, 4]) await answer(number);
  expect([await delivering, filed]).toEqual(["delivered", [0, 1, 2, 3, 4, 5]]);
});

test("after a failure nothing starts, and the file gets no later batch", async () => {
  const { filed, requests, answer, delivering, ended } = await startDelivery();
  await answer(1, new Error("down"));
  await answer(0);
  expect(ended, "a request is still in flight").not.toHaveBeenCalled();
  await answer(2);
  expect([await delivering, requests.length, filed]).toEqual(["down", WIDTH, [0]]);
});
