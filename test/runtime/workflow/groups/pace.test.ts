import * as fc from "fast-check";
import { expect, test } from "vitest";
import { decide, staysOpen } from "../../../../shared/runtime/workflow/groups/pace.ts";

const laneOf = ({ once, isFollowing = false, rounds = 1, outages = 0 }) => ({
  job: { paceMs: 15_000, onceSinceMs: once ? 0 : undefined },
  isFollowing,
  rounds,
  outages,
});

/** A round of one group, or with `idle` of none, that began at time 0. */
function roundOf({ idle, tier = 0, lost, tookMs = 1000, finished = 0, failed = 0, broke, more, ...plan }) {
  const settled = idle ? [] : [lost ? { error: lost } : { value: { finished, failed, broke, more } }];
  return { plan: { ...plan, groups: settled.map(() => ({ tier })) }, settled, lookedMs: 0, endedMs: tookMs };
}

function describeDecision({ error, next, dueMs }) {
  if (!next) return error ?? "ends";
  return `${dueMs ? `${dueMs / 1000} s` : "at once"}${next.outages ? `, outage ${next.outages}` : ""}`;
}

test.each([
  ["a sweep's work is done", {}, { finished: 9 }, "ends"],
  ["more is left", {}, { finished: 9, more: true }, "at once"],
  ["events come", {}, { finished: 9, hasEvents: true }, "15 s"],
  ["events have stopped", { isFollowing: true }, { idle: true }, "15 s"],
  ["a large blob is under way", {}, { idle: true, isWaiting: true }, "5 s"],
  ["a trigger may have given up waiting", {}, { finished: 9, tookMs: 8000 }, "at once"],
  ["the round outlasted its pace", {}, { finished: 9, hasEvents: true, tookMs: 20_000 }, "22 s"],
  ["four blobs fail", {}, { failed: 4 }, "ends"],
  ["five fail anew", {}, { failed: 5 }, "15 s, outage 1"],
  ["five fail again by themselves", {}, { failed: 5, tier: 1 }, "ends"],
  ["many fail and one succeeds", {}, { failed: 99, finished: 1 }, "ends"],
  ["a group gives no report", {}, { lost: "died" }, "15 s, outage 1"],
  ["a probe fails", { outages: 1 }, { failed: 20 }, "30 s, outage 2"],
  ["probes keep failing", { outages: 8 }, { failed: 20 }, "60 s, outage 9"],
  ["a probe of all that waits fails", { outages: 1 }, { failed: 5, isFew: true }, "at once"],
  ["a probe succeeds", { outages: 8 }, { finished: 1, failed: 19 }, "at once"],
  ["the probe is a large blob", { outages: 2 }, { idle: true, isWaiting: true }, "30 s, outage 2"],
  ["round 60 leaves nothing", { rounds: 60, isFollowing: true }, { finished: 9, hasEvents: true }, "ends"],
  ["round 60 leaves more", { rounds: 60 }, { finished: 9, more: true }, "at once"],
  ["round 60 leaves a large blob", { rounds: 60 }, { idle: true, isWaiting: true }, "5 s"],
  ["round 60 took long", { rounds: 60 }, { finished: 9, tookMs: 8000 }, "at once"],
  ["round 61 has events", { rounds: 61 }, { finished: 9, hasEvents: true }, "15 s"],
  ["round 240 leaves more", { rounds: 240 }, { finished: 9, more: true }, "ends"],
  ["--once has more in round 240", { once: true, rounds: 240 }, { finished: 9, more: true }, "at once"],
  ["--once has a failed blob", { once: true }, { finished: 9, failed: 1 }, "15 s"],
  ["--once loses a group", { once: true }, { lost: "died" }, "died"],
  ["--once is refused a third time", { once: true, outages: 2 }, { failed: 5, isFew: true }, "ends"],
  ["--once breaks a third time", { once: true, outages: 2 }, { failed: 5, broke: true }, "the groups keep failing"],
])("%s", (_what, lane, round, expected) => {
  expect(describeDecision(decide(laneOf(lane), roundOf(round)))).toBe(expected);
});

test("a round that has promised another look is followed by one", async () => {
  const [flag, count] = [fc.boolean(), fc.constantFrom(0, 1, 5, 100)];
  const lanes = fc.record({ isFollowing: flag, rounds: fc.constantFrom(0, 59, 60, 61, 239, 240), outages: count });
  const facts = { idle: flag, more: flag, hasEvents: flag, isWaiting: flag, isFew: flag };
  const rounds = fc.record({ ...facts, finished: count, failed: count, tookMs: fc.nat(20_000) });
  const looksAgain = (lane, round) => !staysOpen(laneOf(lane)) || "next" in decide(laneOf(lane), roundOf(round));
  await fc.assert(fc.property(lanes, rounds, looksAgain), { seed: 1, numRuns: 1000 });
});
