import * as df from "durable-functions";
import { ORCHESTRATORS } from "../shared/runtime/workflow/orchestrators.ts";
import { ACTIVITY_ATTEMPTS } from "../shared/runtime/workflow/stepper.ts";
import type { Orchestrator, Steps } from "../shared/runtime/workflow/steps.ts";

const FIRST_RETRY_MS = 5000;

function durableSteps({ df: durable }: df.OrchestrationContext): Steps<df.Task> {
  const retry = new df.RetryOptions(FIRST_RETRY_MS, ACTIVITY_ATTEMPTS);
  retry.backoffCoefficient = 3;
  return {
    now: () => durable.currentUtcDateTime.getTime(),
    sleepUntil: (ms) => durable.createTimer(new Date(ms)),
    // The library leaves out a status of 0, and the host then keeps the one from before `continueAsNew`.
    promiseLook: (ms) => durable.setCustomStatus(Math.max(1, ms)),
    call: (name, input) => durable.callActivityWithRetry(name, retry, input),
    child: (name, input) => durable.callSubOrchestrator(name, input),
    all: (tasks) => durable.Task.all(tasks),
    continueAsNew: (input) => durable.continueAsNew(input),
  };
}

export function registerOrchestrators(): void {
  for (const [name, orchestrator] of Object.entries(ORCHESTRATORS)) {
    df.app.orchestration(name, (context) =>
      (orchestrator as Orchestrator<unknown>)(durableSteps(context), context.df.getInput()),
    );
  }
}
