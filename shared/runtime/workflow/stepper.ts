import { backoffMs, pause } from "../../support/backoff.ts";
import { kindOf } from "../../support/errors.ts";
import { instanceIdOf } from "./app.ts";
import type {
  Activities,
  ActivityInput,
  ActivityName,
  OrchestrationName,
  Orchestrations,
  Starter,
} from "./messages.ts";
import { ORCHESTRATORS, type Orchestrator, type Steps } from "./orchestrators.ts";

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

export interface StepperOptions {
  readonly signal: AbortSignal;
  readonly backlogLanes: number;
  /** Called when a unit's orchestration ends, with what it threw if it failed. */
  onEnd(input: Orchestrations["ingestBlob"], error?: unknown): void;
}

/** Steps the orchestrators in this process, for the command line. It keeps no history: the cursors are the record. */
export class Stepper implements Starter {
  readonly #activities: Activities;
  readonly #options: StepperOptions;
  readonly #running = new Map<string, Promise<void>>();

  constructor(activities: Activities, options: StepperOptions) {
    this.#activities = activities;
    this.#options = options;
  }

  async isRunning(id: string): Promise<boolean> {
    return this.#running.has(id);
  }

  async start<Name extends OrchestrationName>(name: Name, id: string, input: Orchestrations[Name]): Promise<void> {
    if (this.#running.has(id)) return;
    // Plans afresh: a round planned before the id was taken may have been delivered since, and a file would show it twice.
    const running = this.#run(name, { ...input, round: undefined });
    // `onEnd` has heard of any failure.
    this.#running.set(
      id,
      running.catch(() => {}).finally(() => this.#running.delete(id)),
    );
  }

  /** Runs under the unit's own id, so that a live sweep and the backlog never work on one blob together. */
  async #child(name: "ingestBlob", input: Orchestrations["ingestBlob"]): Promise<void> {
    await this.start(name, instanceIdOf(input.job), input);
    await this.idle(instanceIdOf(input.job));
  }

  /** Resolves when the orchestration `id` is not running, or without an id, when none is. */
  async idle(id?: string): Promise<void> {
    if (id !== undefined) return this.#running.get(id);
    while (this.#running.size > 0) await Promise.all(this.#running.values());
  }

  async #call<Name extends ActivityName>(name: Name, input: ActivityInput<Name>): Promise<unknown> {
    const activity = this.#activities[name] as (input: ActivityInput<Name>) => Promise<unknown>;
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
    const ended = (error?: unknown): void => void ("job" in first && this.#options.onEnd(first, error));
    const inputs = [first];
    const steps: Steps<Task> = {
      backlogLanes: this.#options.backlogLanes,
      call: (activity, input) => task(() => this.#call(activity, input)),
      child: (child, input) => task(() => this.#child(child, input)),
      all: (tasks) => task(() => Promise.all(tasks.map((start) => start()))),
      continueAsNew: (input) => void inputs.push(input as Orchestrations[Name]),
    };
    try {
      for (let input = inputs.pop(); input && !this.#options.signal.aborted; input = inputs.pop()) {
        const orchestration = (ORCHESTRATORS[name] as Orchestrator<Orchestrations[Name]>)(steps, input);
        let step = orchestration.next();
        while (!step.done) {
          step = await step.value().then(
            (result) => orchestration.next(result),
            (error: unknown) => orchestration.throw(error),
          );
        }
      }
    } catch (error) {
      ended(error);
      throw error;
    }
    ended();
  }
}
