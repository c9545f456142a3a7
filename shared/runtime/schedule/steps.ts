import type { ActivityName } from "./messages.ts";

/** What the orchestrator can ask of its host. It yields a step to get its result, or its error thrown. */
export interface Steps<Step> {
  /** The time, which is the same in each replay. */
  now(): number;
  sleepUntil(ms: number): Step;
  /** Runs an activity once. */
  call(name: ActivityName, input: unknown): Step;
  /** Starts the steps together. Fails as soon as one does. */
  all(steps: Step[]): Step;
  /** Starts over with an empty history, once the orchestrator has returned. */
  continueAsNew(input: unknown): void;
}

export type Settled = { readonly value: unknown } | { readonly error: string };

/** Runs steps in parallel and waits for every one, whether or not others fail. */
export function* settleAll<Step>(host: Steps<Step>, steps: Step[]): Generator<Step, Settled[], unknown> {
  try {
    return ((yield host.all(steps)) as unknown[]).map((value) => ({ value }));
  } catch {
    const settled: Settled[] = [];
    for (const step of steps) {
      try {
        settled.push({ value: yield step });
      } catch (error) {
        settled.push({ error: error instanceof Error ? error.message : String(error) });
      }
    }
    return settled;
  }
}
