import { randomUUID } from "node:crypto";
import { promisify } from "node:util";
import { gunzip, gzip, gzipSync } from "node:zlib";
import { afterEach, expect, test } from "vitest";
import { inflate } from "../../shared/engines/framing/gzip.ts";
import { pause } from "../../shared/support/backoff.ts";
import { installClock } from "./clock.ts";
import { Random } from "./random.ts";

const START_MS = Date.UTC(2030, 0, 1);
let clock;

function install(seed = 1) {
  clock?.uninstall();
  clock = installClock({ startMs: START_MS, random: new Random(seed) });
}

afterEach(() => clock?.uninstall());

test("timers fire by time and then by creation, and cleared ones do not", async () => {
  install();
  const random = new Random(2);
  const fired = [];
  const plans = Array.from({ length: 500 }, (_, id) => ({ id, ms: random.between(1, 40), stays: random.chance(0.6) }));
  const timers = plans.map(({ id, ms }) => setTimeout(() => fired.push(id), ms));
  for (const { id, stays } of plans) if (!stays) clearTimeout(timers[id]);
  await clock.runUntil(START_MS + 40);
  const expected = plans.filter(({ stays }) => stays).sort((one, other) => one.ms - other.ms);
  expect(fired).toEqual(expected.map(({ id }) => id));
});

test("ticks and microtasks drain between timers, intervals repeat, and refresh starts again", async () => {
  install();
  const seen = [];
  const note = (what) => seen.push(`${what} ${Date.now() - START_MS}`);
  setTimeout(() => queueMicrotask(() => process.nextTick(() => queueMicrotask(() => note("nested")))), 10);
  const interval = setInterval(note, 10, "interval").unref();
  const refreshed = setTimeout(note, 20, "refreshed");
  await clock.runUntil(START_MS + 15);
  refreshed.refresh();
  await clock.runUntil(START_MS + 25);
  clearInterval(interval);
  await clock.runUntil(START_MS + 100);
  expect(seen).toEqual(["nested 10", "interval 10", "interval 20", "refreshed 35"]);
  expect(clock.nowMs).toBe(START_MS + 100);
});

test("run gives the promise's outcome, or throws if nothing can settle it", async () => {
  install();
  expect(await clock.run(pause(3_600_000))).toBe(true);
  const controller = new AbortController();
  setTimeout(() => controller.abort(), 5);
  expect(await clock.run(pause(1000, controller.signal))).toBe(false);
  await expect(clock.run(Promise.reject(new Error("failed")))).rejects.toThrow("failed");
  await expect(clock.run(new Promise(() => {}))).rejects.toThrow("no timer is left");
  expect(clock.nowMs).toBe(START_MS + 3_600_005);
});

test("a process keeps its own skew across waits", async () => {
  install();
  const worker = clock.spawn("worker", { skewMs: 500 });
  const look = () => [clock.current()?.name, Date.now() - START_MS, Date.parse(new Date().toISOString()) - START_MS];
  const later = () => new Promise((resolve) => setTimeout(() => resolve(look()), 10));
  expect(await clock.run(worker.run(later))).toEqual(["worker", 510, 510]);
  worker.skewMs = -5;
  expect(worker.run(look)).toEqual(["worker", 5, 5]);
  expect(worker.run(() => clock.outside(look))).toEqual([undefined, 10, 10]);
  expect(worker.run(() => new Date(7))).toEqual(new Date("1970-01-01T00:00:00.007Z"));
});

test("a killed process stops, but what it started outside goes on", async () => {
  install();
  const worker = clock.spawn("worker");
  const seen = [];
  worker.run(() => {
    setInterval(() => seen.push("beat"), 10);
    void pause(50).then(() => seen.push("woke"));
    clock.outside(() => setTimeout(() => seen.push("landed"), 50));
  });
  await clock.runUntil(START_MS + 15);
  worker.kill();
  await expect(clock.run(worker.run(() => clock.sleep(1)))).rejects.toThrow("no timer is left");
  expect(seen).toEqual(["beat", "landed"]);
});

test("a seed gives the same run each time", async () => {
  async function trace(seed) {
    install(seed);
    const seen = [];
    async function work() {
      await clock.sleep(Math.floor(Math.random() * 3));
      const packed = await promisify(gzip)(randomUUID().repeat(1 + Math.random() * 5000), { level: 1 });
      seen.push(`${Date.now()} ${(await promisify(gunzip)(packed)).subarray(0, 36)}`);
    }
    await clock.run(Promise.all(Array.from({ length: 20 }, work)));
    return seen;
  }
  const first = await trace(1);
  expect(first[0]).toMatch(/ [\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  expect(await trace(1)).toEqual(first);
  expect(await trace(2)).not.toEqual(first);
});

test("uninstall puts everything back", () => {
  const globals = () => [Date, setTimeout, clearInterval, Math.random, randomUUID, gzip];
  const before = globals();
  install();
  for (const [index, patched] of globals().entries()) expect(patched).not.toBe(before[index]);
  clock.uninstall();
  expect(globals()).toEqual(before);
});

const whole = gzipSync(Array.from({ length: 50_000 }, (_, line) => `line ${line}\n`).join(""));

test.each([
  ["two members", Buffer.concat([whole, whole])],
  ["60 MB", gzipSync(Buffer.alloc(60_000_000, "a flow\n"))],
  ["data cut short", whole.subarray(0, 70_000)],
  ["damaged data", Buffer.from(whole).fill(0xff, 50_000, 50_400)],
  ["a wrong checksum", Buffer.from(whole).fill(0, whole.length - 8, whole.length - 4)],
  ["trailing zeros", Buffer.concat([whole, Buffer.alloc(100)])],
  ["trailing text", Buffer.concat([whole, Buffer.from("not gzip")])],
])("gunzip treats %s as the real one does", async (_name, packed) => {
  async function unpack() {
    const chunks = [];
    let fault;
    try {
      for await (const chunk of inflate([packed])) chunks.push(chunk);
    } catch ({ message, isCutShort }) {
      fault = { message, isCutShort };
    }
    const atOnce = await promisify(gunzip)(packed).catch((error) => error);
    return { bytes: Buffer.concat(chunks), outcome: { fault, code: atOnce.code, length: atOnce.length } };
  }
  const real = await unpack();
  install();
  const inline = await clock.run(unpack());
  expect(inline.outcome).toEqual(real.outcome);
  expect(inline.bytes.equals(real.bytes)).toBe(true);
});
