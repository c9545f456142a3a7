import * as df from "durable-functions";
import type { Round } from "../shared/runtime/schedule/messages.ts";
import { drainLane, ORCHESTRATOR_NAME } from "../shared/runtime/schedule/orchestrator.ts";
import type { Steps } from "../shared/runtime/schedule/steps.ts";

function durableSteps({ df: durable }: df.OrchestrationContext): Steps<df.Task> {
  return {
    now: () => durable.currentUtcDateTime.getTime(),
    sleepUntil: (ms) => durable.createTimer(new Date(ms)),
    call: (name, input) => durable.callActivity(name, input),
    all: (tasks) => durable.Task.all(tasks),
    continueAsNew: (input) => durable.continueAsNew(input),
  };
}

export function registerOrchestrator(): void {
  df.app.orchestration(ORCHESTRATOR_NAME, (context) => drainLane(durableSteps(context), context.df.getInput<Round>()));
}
