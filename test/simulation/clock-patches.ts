import crypto from "node:crypto";
import { syncBuiltinESMExports } from "node:module";
import timerPromises from "node:timers/promises";
import zlib from "node:zlib";
import { inlineZlib } from "./inline-zlib.ts";

const RealDate = Date;
const realClearTimeout = clearTimeout;
const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** Node waits 1 ms if the delay is too short, too long or not a number. */
const delayOf = (ms) => (ms >= 1 && ms <= LONGEST_DELAY_MS ? Math.trunc(ms) : 1);

function virtualDate(clock) {
  const now = () => Math.floor(clock.nowMs + (clock.current()?.skewMs ?? 0));
  function VirtualDate(...parts) {
    if (!new.target) return new RealDate(now()).toString();
    return Reflect.construct(RealDate, parts.length > 0 ? parts : [now()], new.target);
  }
  // With one prototype, `instanceof` holds for dates from before and after.
  VirtualDate.prototype = RealDate.prototype;
  return Object.assign(VirtualDate, { now, parse: RealDate.parse, UTC: RealDate.UTC });
}

function seededUuid(random) {
  const bytes = Buffer.allocUnsafe(16);
  for (let at = 0; at < 16; at += 4) bytes.writeUInt32BE(random.below(2 ** 32), at);
  bytes[6] = 0x40 | (bytes[6] & 0x0f);
  bytes[8] = 0x80 | (bytes[8] & 0x3f);
  const hex = bytes.toString("hex");
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

function abortableWait(clock, ms, value, signal) {
  const owner = clock.current();
  return new Promise((resolve, reject) => {
    const fail = () => {
      const error = new Error("The operation was aborted", { cause: signal.reason });
      reject(Object.assign(error, { name: "AbortError", code: "ABORT_ERR" }));
    };
    if (signal?.aborted) return fail();
    const timer = clock.schedule(ms, () => {
      signal?.removeEventListener("abort", abort);
      resolve(value);
    });
    function abort() {
      timer.close();
      if (!owner?.isKilled) fail();
    }
    signal?.addEventListener("abort", abort, { once: true });
  });
}

/** Replaces every source of time and chance that the runtime uses. Returns a function that puts them back. */
export function patchGlobals(clock, random) {
  // A real timer may have been set before the clock was installed.
  const clear = (timer) => (timer?.isVirtual ? void timer.close() : realClearTimeout(timer));
  const globals = {
    Date: virtualDate(clock),
    setTimeout: (callback, ms, ...values) => clock.schedule(delayOf(ms), () => callback(...values)),
    setInterval: (callback, ms, ...values) => clock.schedule(delayOf(ms), () => callback(...values), true),
    clearTimeout: clear,
    clearInterval: clear,
  };
  const waits = {
    setTimeout: (ms, value, options) => abortableWait(clock, delayOf(ms), value, options?.signal),
    setImmediate: (value, options) => abortableWait(clock, 0, value, options?.signal),
  };
  const patches = [
    [globalThis, globals],
    [timerPromises, waits],
    [Math, { random: () => random.next() }],
    [crypto, { randomUUID: () => seededUuid(random) }],
    [zlib, inlineZlib],
  ];
  const originals = [];
  for (const [target, replacements] of patches) {
    for (const [name, value] of Object.entries(replacements)) {
      originals.push({ target, name, descriptor: Object.getOwnPropertyDescriptor(target, name) });
      Object.defineProperty(target, name, { value });
    }
  }
  syncBuiltinESMExports();
  return () => {
    for (const { target, name, descriptor } of originals.splice(0)) Object.defineProperty(target, name, descriptor);
    syncBuiltinESMExports();
  };
}
