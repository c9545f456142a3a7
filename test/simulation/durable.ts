/** Durable Functions, as the real host was measured to behave, with the numbers of host.json. */
import { readFileSync } from "node:fs";
import { drainLane } from "../../shared/runtime/schedule/orchestrator.ts";
import { checkMessage, checkRoom } from "./invariants.ts";

const { durableTask } = JSON.parse(readFileSync(new URL("../../host.json", import.meta.url), "utf8")).extensions;
const msOf = (span) => span.split(":").reduce((sum, part) => sum * 60 + Number(part), 0) * 1000;

const SLOTS = durableTask.maxConcurrentActivityFunctions;
const VISIBILITY_MS = msOf(durableTask.storageProvider.workItemQueueVisibilityTimeout);
const CONTROL_VISIBILITY_MS = msOf(durableTask.storageProvider.controlQueueVisibilityTimeout);
const POLLING_MS = msOf(durableTask.storageProvider.maxQueuePollingInterval);
/** Each step between an orchestrator and an activity. */
const STEP_MS = 100;

const throughJson = (value) => JSON.parse(JSON.stringify(value));

/** The orchestrations' steps and the queue run outside every process, as they do in the task hub. */
export class Durable {
  /** Each has `run(name, input)`, which a fault replaces, and the messages that it is `running`. */
  hosts = [];
  /** The chance that an activity's message is delivered twice. */
  repeatChance = 0;
  /** One queue for all orchestrations, with no priority. */
  #queue = [];
  #instances = new Map();
  #hiddenUntilMs = 0;
  #world;
  #random;

  constructor(world, random) {
    this.#world = world;
    this.#random = random;
  }

  /** What `df.getClient` gives. */
  client = {
    getStatus: async (instanceId) => {
      await this.#world.clock.sleep(20);
      const instance = this.#instances.get(instanceId);
      if (!instance)
        throw new Error("DurableClient error: Durable Functions extension replied with HTTP 404 response.");
      return { instanceId, runtimeStatus: instance.status, lastUpdatedTime: new Date(instance.updatedMs) };
    },
    startNew: async (_name, { instanceId, input }) => {
      const { clock } = this.#world;
      await clock.sleep(50);
      if (this.#instances.get(instanceId)?.status === "Running") throw new Error("the instance exists");
      const instance = { status: "Running", updatedMs: clock.nowMs, lane: input.lane };
      this.#instances.set(instanceId, instance);
      void clock.outside(() => this.#orchestrate(instance, throughJson(input)));
    },
    terminate: async (instanceId) => {
      this.#instances.get(instanceId).status = "Terminated";
    },
    purgeInstanceHistory: async (instanceId) => void this.#instances.delete(instanceId),
  };

  get #running() {
    return [...this.#instances.values()].filter(({ status }) => status === "Running");
  }

  /** As if its worker had died in a replay. */
  failOrchestration() {
    Object.assign(this.#random.pick(this.#running) ?? {}, { status: "Failed" });
  }

  /** As if it had called an activity that no longer exists: it stays Running, and never moves. */
  hangOrchestration() {
    Object.assign(this.#random.pick(this.#running) ?? {}, { isHung: true });
  }

  /** Its activities fail at once, with an error that the app did not throw. */
  workerDied(host) {
    for (const message of host.running.splice(0)) message.reject(new Error("node exited with code 137"));
  }

  /** Its messages come back after the visibility timeout, and until then orchestrations wait too. */
  hostDied(host) {
    const { clock } = this.#world;
    this.#hiddenUntilMs = clock.nowMs + CONTROL_VISIBILITY_MS;
    for (const message of host.running.splice(0)) clock.schedule(VISIBILITY_MS, () => this.#enqueue(message));
  }

  #enqueue(message) {
    this.#queue.push(message);
    this.dispatch();
  }

  dispatch() {
    for (const host of this.hosts) {
      while (host.run && host.running.length < SLOTS && this.#queue.length > 0) {
        const message = this.#queue.shift();
        host.running.push(message);
        if (this.#world.isCalm) checkRoom(this.#world, host.running, SLOTS);
        const ended = (settle) => (result) => {
          if (!host.running.includes(message)) return;
          host.running.splice(host.running.indexOf(message), 1);
          settle(result);
          this.dispatch();
        };
        host.run(message.name, throughJson(message.input)).then(ended(message.resolve), ended(message.reject));
      }
    }
  }

  async #call({ lane }, name, input) {
    const { clock } = this.#world;
    checkMessage(this.#world, input);
    await clock.sleep(STEP_MS);
    const { promise, resolve, reject } = Promise.withResolvers();
    const message = { lane, name, input, resolve, reject };
    this.#enqueue(message);
    if (this.#random.chance(this.repeatChance)) {
      this.#world.count("activity repeated");
      clock.schedule(this.#random.pick([0, 1000, VISIBILITY_MS]), () => this.#enqueue({ ...message }));
    }
    const result = await promise.catch((error) => {
      throw new Error(`Activity function '${name}' failed: ${error.message}`);
    });
    checkMessage(this.#world, result);
    return throughJson(result);
  }

  async #orchestrate(instance, first) {
    const { clock } = this.#world;
    const skewMs = this.#world.skewMs();
    const rounds = [first];
    const once = (work) => {
      let started;
      return () => (started ??= work());
    };
    const steps = {
      now: () => instance.updatedMs + skewMs,
      sleepUntil: (ms) => once(() => clock.sleep(ms - clock.nowMs - skewMs + this.#random.between(2000, 3000))),
      call: (name, input) => once(() => this.#call(instance, name, input)),
      all: (list) => () =>
        list.length > 0 ? Promise.all(list.map((step) => step())) : Promise.reject(new Error("empty")),
      continueAsNew: (input) => rounds.push(throughJson(input)),
    };
    await clock.sleep(this.#random.between(300, POLLING_MS));
    try {
      for (let round = rounds.pop(); round; round = rounds.pop()) {
        const orchestration = drainLane(steps, round);
        let resume = () => orchestration.next();
        for (;;) {
          await clock.sleep(Math.max(STEP_MS, this.#hiddenUntilMs - clock.nowMs));
          if (instance.isHung || instance.status !== "Running") return;
          instance.updatedMs = clock.nowMs;
          const step = resume();
          if (step.done) break;
          resume = await step.value().then(
            (result) => () => orchestration.next(result),
            (error) => () => orchestration.throw(error),
          );
        }
      }
      instance.status = "Completed";
    } catch {
      instance.status = "Failed";
    }
  }
}
