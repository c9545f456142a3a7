import { expect, onTestFinished, test } from "vitest";
import { OLD_FAULTS } from "./old-faults.ts";
import { simulate } from "./simulate.ts";

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 26, 453, 495];

test.each(SEEDS)("every invariant holds. To see it: npm run simulate -- --from %i --log", async (seed) => {
  const { violations, records } = await simulate(seed);
  expect(violations).toEqual([]);
  expect(records).toBeGreaterThan(0);
});

test("the same seed gives the same run, and another gives another", async () => {
  const stormy = { isStormy: true, stormMs: 600_000, mayHang: false, backfillBlobs: 1, hasWideRecords: false };
  const digests = [];
  for (const seed of [11, 11, 12]) digests.push((await simulate(seed, stormy)).digest);
  expect(digests[1]).toBe(digests[0]);
  expect(digests[2]).not.toBe(digests[0]);
});

test.each(["azure", "command"])("tables that fail lose nothing and stop nothing on %s", async (host) => {
  const stormy = { host, isStormy: true, stormMs: 900_000, faultKinds: ["tables fail"] };
  const { violations, faults } = await simulate(13, stormy);
  expect(violations).toEqual([]);
  expect(faults["tables fail"]).toBeGreaterThan(5);
});

test("--once gives up in an outage, though others keep taking the same work", async () => {
  const outage = { host: "command", workers: 3, isStormy: true, stormMs: 3_600_000, faultKinds: [], hasOutage: true };
  expect((await simulate(3, outage)).violations).toEqual([]);
});

test.each(Object.entries(OLD_FAULTS))("it finds that %s", async (_name, { putBack, scenario, finds }) => {
  onTestFinished(putBack());
  expect((await simulate(1, scenario)).violations).toContainEqual(expect.stringMatching(finds));
});
