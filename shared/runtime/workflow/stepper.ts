import { backoffMs, pause } from "../../support/backoff.ts";
import { kindOf } from "../../support/errors.ts";
import type {
  Activities,
  ActivityInput,
  ActivityName,
  OrchestrationName,
  Orchestrations,
  Running,
  Starter,
} from "./messages.ts";
import { ORCHESTRATORS } from "./orchestrators.ts";
import type { Orchestrator, Steps } from "./steps.ts";

/** How often an activity is tried before its unit is left to the next sweep. Durable Functions uses it too. */
export const ACTIVITY_ATTEMPTS = 3;

/** Starts at its first call, as a Durable task does when it is yielded. */
type Task = () => Promise<unknown>;

function task(work: () => Promise<unknown>): Task {
  let started: Promise<unknown> | undefined;
  return () => {
    started ??= work();
    return started;
  };
}

/** Values pass through JSON, as they do through orchestration history. */
const throughJson = <T>(value: T): T => JSON.parse(JSON.stringify(value));

export interface StepperOptions extends Pick<Starter, "laneOptions"> {
  readonly signal: AbortSignal;
  /** Called when an orchestration ends, with what it threw if it failed. */
  onEnd(name: OrchestrationName, id: string, error?: unknown): void;
}

/** Steps the orchestrators in this process, for the command line. It keeps no history: the cursors are the record. */
export class Stepper implements Starter {
  readonly laneOptions: Starter["laneOptions"];
  readonly #activities: () => Activities;
  readonly #options: StepperOptions;
  readonly #running = new Map<string, Promise<void>>();

  /** The activities come late, because some of them start orchestrations. */
  constructor(activities: () => Activities, options: StepperOptions) {
    this.laneOptions = options.laneOptions;
    this.#activities = activities;
    this.#options = options;
  }

  /** Nothing here can be lost on its way, so nothing is ever taken for stuck. */
  async find(id: string): Promise<Running | undefined> {
    return this.#running.has(id) ? { silentMs: 0, looksAfterMs: Number.POSITIVE_INFINITY } : undefined;
  }

  abandon(id: string): Promise<void> {
    return this.idle(id);
  }

  async start<Name extends OrchestrationName>(name: Name, id: string, input: Orchestrations[Name]): Promise<void> {
    if (this.#running.has(id)) return;
    const ended = (error?: unknown): void => {
      this.#running.delete(id);
      this.#options.onEnd(name, id, error);
    };
    this.#running.set(
      id,
      this.#run(name, input).then(() => ended(), ended),
    );
  }

  /** Resolves when the orchestration `id` is not running, or without an id, when none is. */
  async idle(id?: string): Promise<void> {
    if (id !== undefined) return this.#running.get(id);
    while (this.#running.size > 0) await Promise.all(this.#running.values());
  }

  async #call<Name extends ActivityName>(name: Name, input: ActivityInput<Name>): Promise<unknown> {
    const activity = this.#activities()[name] as (input: ActivityInput<Name>) => Promise<unknown>;
    for (let attempt = 1; ; attempt++) {
      try {
        return throughJson(await activity(throughJson(input)));
      } catch (error) {
        const passing = kindOf(error) === "unavailable" || kindOf(error) === "internal";
        if (
          !passing ||
          attempt === ACTIVITY_ATTEMPTS ||
          !(await pause(backoffMs(attempt, 500, 5000), this.#options.signal))
        )
          throw error;
      }
    }
  }

  async #run<Name extends OrchestrationName>(name: Name, first: Orchestrations[Name]): Promise<void> {
    const { signal } = this.#options;
    const inputs = [first];
    const steps: Steps<Task> = {
      now: Date.now,
      sleepUntil: (ms) => task(() => pause(Math.max(0, ms - Date.now()), signal)),
      promiseLook() {},
      call: (activity, input) => task(() => this.#call(activity, input)),
      child: (child, input) => task(() => this.#run(child, input)),
      all: (tasks) => task(() => Promise.all(tasks.map((start) => start()))),
      continueAsNew: (input) => void inputs.push(input as Orchestrations[Name]),
    };
    for (let input = inputs.pop(); input && !signal.aborted; input = inputs.pop()) {
      const orchestration = (ORCHESTRATORS[name] as Orchestrator<Orchestrations[Name]>)(steps, input);
      let step = orchestration.next();
      while (!step.done) {
        step = await step.value().then(
          (result) => orchestration.next(result),
          (error: unknown) => orchestration.throw(error),
        );
      }
    }
  }
}
