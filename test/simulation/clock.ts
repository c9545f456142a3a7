// Written by hand: @sinonjs/fake-timers is not a dependency, and has no processes that can be skewed or killed.
import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";
import { patchGlobals } from "./clock-patches.ts";
import { TimerQueue } from "./timer-queue.ts";

const realSetImmediate = setImmediate;

/** Node runs an immediate only when no microtask or tick is left. */
const drain = () => new Promise((resolve) => realSetImmediate(resolve));

class SimulatedProcess {
  isKilled = false;
  #context;

  constructor(context, name, skewMs) {
    this.#context = context;
    this.name = name;
    this.skewMs = skewMs;
  }

  run(work) {
    return this.#context.run(this, work);
  }

  /** None of its timers fires again, so its work stops at its next wait, and no `finally` runs. */
  kill() {
    this.isKilled = true;
  }
}

/** What `setTimeout` returns. There is no event loop to keep alive, so it fires with or without a ref. */
class Timer {
  isVirtual = true;
  dueMs = 0;
  order = 0;
  place = 0;
  #scope = new AsyncResource("Timeout");
  #hasRef = true;
  #isClosed = false;
  #clock;
  #queue;
  #delayMs;
  #callback;
  #repeats;

  constructor(clock, queue, delayMs, callback, repeats) {
    this.owner = clock.current();
    this.#clock = clock;
    this.#queue = queue;
    this.#delayMs = delayMs;
    this.#callback = callback;
    this.#repeats = repeats;
  }

  fire() {
    if (this.#repeats) this.refresh();
    this.#scope.runInAsyncScope(this.#callback);
  }

  refresh() {
    if (!this.#isClosed) this.#queue.add(this, this.#clock.nowMs + this.#delayMs);
    return this;
  }

  close() {
    this.#isClosed = true;
    this.#queue.remove(this);
    return this;
  }

  ref() {
    this.#hasRef = true;
    return this;
  }

  unref() {
    this.#hasRef = false;
    return this;
  }

  hasRef() {
    return this.#hasRef;
  }
}

class Clock {
  #context = new AsyncLocalStorage();
  #queue = new TimerQueue();
  #nowMs;

  constructor(startMs, random) {
    this.#nowMs = startMs;
    this.uninstall = patchGlobals(this, random);
  }

  /** The true time, whatever the skew of the process that asks. */
  get nowMs() {
    return this.#nowMs;
  }

  spawn(name, { skewMs = 0 } = {}) {
    return new SimulatedProcess(this.#context, name, skewMs);
  }

  current() {
    return this.#context.getStore();
  }

  /** Runs `work` in no process, so that it outlives the one that started it. */
  outside(work) {
    return this.#context.run(undefined, work);
  }

  /** Sets a timer of the current process. Unlike `setTimeout`, it takes 0, fractions and delays of over 24 days. */
  schedule(delayMs, callback, repeats = false) {
    if (Number.isNaN(Number(delayMs))) throw new RangeError(`cannot wait for ${delayMs} ms`);
    return new Timer(this, this.#queue, Math.max(0, delayMs), callback, repeats).refresh();
  }

  sleep(ms) {
    return new Promise((resolve) => this.schedule(ms, resolve));
  }

  /** Fires every timer that is due up to and at the time `endMs`. */
  async runUntil(endMs) {
    do await drain();
    while (this.#fireNext(endMs));
    this.#nowMs = Math.max(this.#nowMs, endMs);
  }

  /** Fires timers until `promise` settles, and gives its result. */
  async run(promise) {
    let isSettled = false;
    const settle = () => {
      isSettled = true;
    };
    Promise.resolve(promise).then(settle, settle);
    await drain();
    while (!isSettled) {
      if (!this.#fireNext(Infinity)) throw new Error("the promise is still pending, and no timer is left");
      await drain();
    }
    return promise;
  }

  #fireNext(endMs) {
    while (this.#queue.first?.dueMs <= endMs) {
      const timer = this.#queue.first;
      this.#queue.remove(timer);
      if (timer.owner?.isKilled) continue;
      this.#nowMs = timer.dueMs;
      timer.fire();
      return true;
    }
    return false;
  }
}

/** Puts time and chance under the test's control until `uninstall()`. */
export const installClock = ({ startMs, random }) => new Clock(startMs, random);
