/**
 * Durable Functions replays these against stored history, so they must be deterministic. A change to the order or
 * number of their calls needs a new orchestrator name, with the old one kept for instances that are still running.
 */
import type {
  ActivityInput,
  ActivityName,
  ActivityOutput,
  Job,
  OrchestrationName,
  Orchestrations,
  Round,
  SliceOutcome,
  StagedSlice,
} from "./messages.ts";

/** What an orchestrator can ask for. It yields a task to get its result, or its error thrown. */
export interface Steps<Task> {
  /** How many old blobs are worked on at once. */
  readonly backlogLanes: number;
  /** An activity, retried a few times. */
  call<Name extends ActivityName>(name: Name, input: ActivityInput<Name>): Task;
  child(name: "ingestBlob", input: Orchestrations["ingestBlob"]): Task;
  /** Starts the tasks together. Fails as soon as one does. */
  all(tasks: Task[]): Task;
  /** Starts over with an empty history, once the orchestrator has returned. */
  continueAsNew(input: unknown): void;
}

export type Orchestrator<Input> = <Task>(steps: Steps<Task>, input: Input) => Generator<Task, void, unknown>;

/** Keeps history, and so each replay, short. */
const ROUNDS_PER_HISTORY = 10;

type Settled<T> = { value: T } | { error: string };

/** Runs tasks in parallel and waits for every one, whether or not others fail. */
function* settleAll<Task, T>(steps: Steps<Task>, tasks: Task[]): Generator<Task, Settled<T>[], unknown> {
  if (tasks.length === 0) return [];
  try {
    return ((yield steps.all(tasks)) as T[]).map((value) => ({ value }));
  } catch {
    const settled: Settled<T>[] = [];
    for (const task of tasks) {
      try {
        settled.push({ value: (yield task) as T });
      } catch (error) {
        settled.push({ error: error instanceof Error ? error.message : String(error) });
      }
    }
    return settled;
  }
}

/** Runs one activity for each slice that has not failed so far. */
function* advance<Task, Name extends ActivityName>(
  steps: Steps<Task>,
  name: Name,
  slices: readonly Settled<ActivityInput<Name>>[],
): Generator<Task, Settled<ActivityOutput<Name>>[], unknown> {
  const tasks = slices.flatMap((slice) => ("value" in slice ? [steps.call(name, slice.value)] : []));
  const results = yield* settleAll<Task, ActivityOutput<Name>>(steps, tasks);
  return slices.map((slice) => ("value" in slice ? (results.shift() as Settled<ActivityOutput<Name>>) : slice));
}

function* runSlices<Task>(
  steps: Steps<Task>,
  job: Job,
  { id, slices, stages }: Round,
): Generator<Task, SliceOutcome[], unknown> {
  const tasks = slices.map((slice, index) => ({ job, slice, name: `${id}/${index}` }));
  let ended: Settled<ActivityOutput<"runSlice">>[];
  if (stages) {
    const { revision, count } = stages;
    let staged: Settled<StagedSlice>[] = yield* advance(
      steps,
      "readSlice",
      tasks.map((task) => ({ value: { ...task, revision } })),
    );
    for (let stage = 0; stage < count; stage++) staged = yield* advance(steps, "filterSlice", staged);
    ended = yield* advance(steps, "deliverSlice", staged);
  } else {
    ended = yield* advance(
      steps,
      "runSlice",
      tasks.map((value) => ({ value })),
    );
  }
  return ended.map((slice) => ("value" in slice ? { report: slice.value } : slice));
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

/** Works through old blobs some at a time. One that fails has been reported, and comes again in the next pass. */
const drainBacklog: Orchestrator<Orchestrations["drainBacklog"]> = function* (steps, { input, units }) {
  for (let from = 0; from < units.length; from += steps.backlogLanes) {
    if (from >= BACKLOG_UNITS_PER_HISTORY) return steps.continueAsNew({ input, units: units.slice(from) });
    const lanes = units
      .slice(from, from + steps.backlogLanes)
      .map((unit) => steps.child("ingestBlob", { job: { ...input, unit } }));
    yield* settleAll(steps, lanes);
  }
};

export const ORCHESTRATORS: { readonly [Name in OrchestrationName]: Orchestrator<Orchestrations[Name]> } = {
  ingestBlob: ingest,
  ingestScheduled: ingest,
  drainBacklog,
};
