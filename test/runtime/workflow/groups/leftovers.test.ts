import { expect, test } from "vitest";
import { leftoverOf } from "../../../../shared/runtime/workflow/groups/leftovers.ts";

const [BLOB, LARGE] = [{ unit: "a", lane: "live" }, 2 ** 30];
const BEFORE = { failures: 1, failedAt: "2020-01-01T00:00:00Z" };
const ENDED = { ...BEFORE, alone: "ended", startedFrom: "1" };
const failure = { kind: "unavailable" };

const again = (facts) => ({ entry: { ...BLOB, ...facts }, hasFailed: false });
const failed = (facts) => ({
  entry: { ...BLOB, groupFailures: 0, failedAt: expect.not.stringContaining("2020-"), ...facts },
  hasFailed: true,
});

test.each([
  ["is read to its end", BEFORE, { read: { more: false } }, undefined],
  ["has more", BEFORE, { read: { more: true } }, again()],
  ["is refused", BEFORE, { failure }, failed({ failures: 2 })],
  ["is stopped", BEFORE, { failure: { kind: "stopped" } }, again(BEFORE)],
  ["is slow for the first time", {}, { failure, isSlow: true }, failed({ failures: 1 })],
  ["is slow again", BEFORE, { failure, isSlow: true }, failed({ failures: 2, alone: "wanted" })],
  ["is slow again with many", BEFORE, { failure, isSlow: true, slowCount: 3 }, failed({ failures: 2 })],
  ["needs more room", BEFORE, { needsBytes: 9 }, again({ ...BEFORE, bytes: 9 })],
  ["is large", BEFORE, { needsBytes: LARGE }, again({ ...BEFORE, alone: "wanted" })],
  ["is large again", ENDED, { needsBytes: LARGE, etag: "2" }, again({ alone: "wanted" })],
  ["got nowhere alone", ENDED, { needsBytes: LARGE, etag: "1" }, failed({ failures: 2, alone: "wanted" })],
])("a blob that %s", (_what, entry, { slowCount = 1, ...member }, expected) => {
  expect(leftoverOf({ entry: { ...BLOB, ...entry }, ...member }, {}, slowCount)).toEqual(expected);
});
