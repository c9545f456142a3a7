import type {
  ActivityInput,
  ActivityName,
  ActivityOutput,
  Orchestrations,
  SliceOutcome,
  StagedSlice,
} from "./messages.ts";

/** What an orchestrator can ask for. It yields a task to get its result, or its error thrown. */
export interface Steps<Task> {
  /** The time, which is the same in each replay. */
  now(): number;
  sleepUntil(ms: number): Task;
  /** Tells whoever asks that the waiting list will be looked at then or later. */
  promiseLook(ms: number): void;
  /** An activity, retried a few times. */
  call<Name extends ActivityName>(name: Name, input: ActivityInput<Name>): Task;
  child(name: "ingestBlob", input: Orchestrations["ingestBlob"]): Task;
  /** Starts the tasks together. Fails as soon as one does. */
  all(tasks: Task[]): Task;
  /** Starts over with an empty history, once the orchestrator has returned. */
  continueAsNew(input: unknown): void;
}

export type Orchestrator<Input> = <Task>(steps: Steps<Task>, input: Input) => Generator<Task, void, unknown>;

export type Settled<T> = { value: T } | { error: string };

/** Runs tasks in parallel and waits for every one, whether or not others fail. */
export function* settleAll<Task, T>(steps: Steps<Task>, tasks: Task[]): Generator<Task, Settled<T>[], unknown> {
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
export function* advance<Task, Name extends ActivityName>(
  steps: Steps<Task>,
  name: Name,
  slices: readonly Settled<ActivityInput<Name>>[],
): Generator<Task, Settled<ActivityOutput<Name>>[], unknown> {
  const tasks = slices.flatMap((slice) => ("value" in slice ? [steps.call(name, slice.value)] : []));
  const results = yield* settleAll<Task, ActivityOutput<Name>>(steps, tasks);
  return slices.map((slice) => ("value" in slice ? (results.shift() as Settled<ActivityOutput<Name>>) : slice));
}

export const outcomeOf = (slice: Settled<ActivityOutput<"runSlice">>): SliceOutcome =>
  "value" in slice ? { report: slice.value } : slice;

/** Takes what has been read through each filter statement, and delivers it. */
export function* runStages<Task>(
  steps: Steps<Task>,
  read: Settled<StagedSlice>[],
  count: number,
): Generator<Task, SliceOutcome[], unknown> {
  let staged = read;
  for (let stage = 0; stage < count; stage++) staged = yield* advance(steps, "filterSlice", staged);
  return (yield* advance(steps, "deliverSlice", staged)).map(outcomeOf);
}
