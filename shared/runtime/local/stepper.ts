import pLimit from "p-limit";
import { pause } from "../../support/backoff.ts";
import { memoize } from "../../support/lazy.ts";
import type { Lane } from "../schedule/lanes.ts";
import type { Activities, ActivityName, Round, Starter } from "../schedule/messages.ts";
import { drainLane } from "../schedule/orchestrator.ts";
import type { Steps } from "../schedule/steps.ts";

/** No task waits for a slot here, so the hold can be short, and the work of a killed process soon comes back. */
const HOLD_MS = 15_000;

/** Starts at its first call, as a Durable task does when it is yielded. */
type Step = () => Promise<unknown>;

/** Values pass through JSON, as they do through orchestration history. */
const throughJson = <T>(value: T): T => JSON.parse(JSON.stringify(value));

/**
 * Steps the orchestrator in this process, for the command line. It keeps no history: the cursors are the record.
 * Each lane has `parallel` orchestrations of one task at a time, so that no task waits for the end of another's round.
 */
export class Stepper implements Starter {
  readonly #activities: () => Activities;
  readonly #parallel: number;
  readonly #running = new Map<Promise<void>, Lane>();
  /** Planners that ran together would reach for the same entries. */
  readonly #plannerOf = memoize((_lane: Lane) => pLimit(1));

  /** The activities come late, because one of them starts orchestrations. */
  constructor(activities: () => Activities, parallel: number) {
    this.#activities = activities;
    this.#parallel = parallel;
  }

  async start(lane: Lane): Promise<void> {
    for (let count = this.#runsOf(lane).length; count < this.#parallel; count++) {
      // An activity has logged its failure, and the entries are still on the list.
      const run = this.#run({ lane, width: 1, holdMs: HOLD_MS, startMs: Date.now() })
        .catch(() => {})
        .finally(() => this.#running.delete(run));
      this.#running.set(run, lane);
    }
  }

  /** Resolves when the lane has no orchestration, or without one, when no lane has. */
  async idle(lane?: Lane): Promise<void> {
    while (this.#runsOf(lane).length > 0) await Promise.all(this.#runsOf(lane));
  }

  #runsOf(lane: Lane | undefined): Promise<void>[] {
    return [...this.#running].filter(([, own]) => own === (lane ?? own)).map(([run]) => run);
  }

  async #call(name: ActivityName, input: unknown): Promise<unknown> {
    return throughJson(await this.#activities()[name](throughJson(input) as never));
  }

  async #run(first: Round): Promise<void> {
    const rounds = [first];
    const planner = this.#plannerOf(first.lane);
    const host: Steps<Step> = {
      now: () => Date.now(),
      sleepUntil: (ms) => () => pause(ms - Date.now()),
      call: (name, input) =>
        lazyStep(() => (name === "planTasks" ? planner(() => this.#call(name, input)) : this.#call(name, input))),
      all: (steps) => () => Promise.all(steps.map((step) => step())),
      continueAsNew: (round) => void rounds.push(round as Round),
    };
    for (let round = rounds.pop(); round; round = rounds.pop()) {
      const orchestration = drainLane(host, round);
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

/** Gives the same result, or the same failure, each time that it is yielded. */
function lazyStep(work: () => Promise<unknown>): Step {
  let started: Promise<unknown> | undefined;
  return () => {
    started ??= work();
    return started;
  };
}
