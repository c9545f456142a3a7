/**
 * Durable Functions replays these against stored history, so they must be deterministic. A change to the order or
 * number of their calls needs a new orchestrator name, with the old one kept for instances that are still running.
 */
import { ingestGroups } from "./group-rounds.ts";
import type { ActivityOutput, Job, OrchestrationName, Orchestrations, Round, SliceOutcome } from "./messages.ts";
import { advance, type Orchestrator, outcomeOf, runStages, type Steps, settleAll } from "./steps.ts";

/** Keeps history, and so each replay, short. */
const ROUNDS_PER_HISTORY = 10;

function* runSlices<Task>(
  steps: Steps<Task>,
  job: Job,
  { id, slices, stages }: Round,
): Generator<Task, SliceOutcome[], unknown> {
  const tasks = slices.map((slice, index) => ({ job, slice, name: `${id}/${index}` }));
  if (!stages)
    return (yield* advance(
      steps,
      "runSlice",
      tasks.map((value) => ({ value })),
    )).map(outcomeOf);
  const toRead = tasks.map((task) => ({ value: { ...task, revision: stages.revision } }));
  return yield* runStages(steps, yield* advance(steps, "readSlice", toRead), stages.count);
}

/** Takes one unit through rounds of slices until it is idle. A failure leaves the rest to the next sweep or schedule. */
const ingest: Orchestrator<Orchestrations["ingestBlob"]> = function* (steps, { job, round: planned }) {
  let round = planned ?? ((yield steps.call("planRound", job)) as ActivityOutput<"planRound">).round;
  for (let rounds = 0; round; rounds++) {
    if (rounds === ROUNDS_PER_HISTORY) return steps.continueAsNew({ job, round });
    const outcomes: SliceOutcome[] = yield* runSlices(steps, job, round);
    round = ((yield steps.call("commitRound", { job, round, outcomes })) as ActivityOutput<"commitRound">).round;
    for (const outcome of outcomes) if ("error" in outcome) throw new Error(outcome.error);
  }
};

const BACKLOG_UNITS_PER_HISTORY = 100;
const BACKLOG_LANES = 4;

/** How format 1 worked through old blobs. Nothing starts it now, but an instance may be running at an upgrade. */
const drainBacklog: Orchestrator<Orchestrations["drainBacklog"]> = function* (steps, { input, units }) {
  for (let from = 0; from < units.length; from += BACKLOG_LANES) {
    if (from >= BACKLOG_UNITS_PER_HISTORY) return steps.continueAsNew({ input, units: units.slice(from) });
    const lanes = units
      .slice(from, from + BACKLOG_LANES)
      .map((unit) => steps.child("ingestBlob", { job: { ...input, unit } }));
    yield* settleAll(steps, lanes);
  }
};

export const ORCHESTRATORS: { readonly [Name in OrchestrationName]: Orchestrator<Orchestrations[Name]> } = {
  ingestGroups,
  ingestBlob: ingest,
  ingestScheduled: ingest,
  drainBacklog,
};
