import { parseJson } from "../../../core/event/json.ts";
import { sprintfText } from "../../../core/event/text.ts";
import type { Progress, SlicedInput } from "../../../core/pipeline/input.ts";
import { SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { digest } from "../../../support/digest.ts";
import { LogflumeError } from "../../../support/errors.ts";
import { compileEvents } from "./events.ts";
import { sortClauses, TIEBREAKER } from "./order.ts";
import { probeReading } from "./probe.ts";
import { compileQuery } from "./query.ts";
import { type Reading, readAggregations, readPointInTime, readScroll } from "./read.ts";
import { plan, type RunRules, settle } from "./runs.ts";
import { indexReach, withScope } from "./scope.ts";
import { Searcher } from "./searcher.ts";
import type { InputContext, InputSettings } from "./settings.ts";
import type { Cursor, Result, Slice } from "./state.ts";
import { Tracker } from "./tracker.ts";

const HTTPS_PORT = 443;

function checkSettings(settings: InputSettings, context: InputContext): void {
  if (settings.query_type === "esql") {
    throw context.problem(
      "query_type",
      "ES|QL is not supported, since its results cannot be paged or resumed. Write the query in the Query DSL.",
    );
  }
  if (settings.index === "") throw context.problem("index", 'index is empty. For every index, write "*".');
  const aggregates = settings.response_type === "aggregations";
  if (settings.tracking_field && (aggregates || settings.search_api === "scroll")) {
    throw context.problem(
      "tracking_field",
      'tracking_field needs response_type => "hits" and search_api => "search_after"',
    );
  }
  if (aggregates && settings.slices > 1) context.warn("slices", "slices has no effect on aggregations");
  const idle = (["tracking_field_seed", "last_run_metadata_path"] as const).find(context.given);
  if (idle && !settings.tracking_field) context.warn(idle, `${idle} has no effect without tracking_field`);
}

async function progressOf(cursor: Cursor | undefined, tracker: Tracker | undefined): Promise<Progress> {
  const started = cursor?.run && `the run of ${new Date(cursor.run.startedMs).toISOString()} is not finished`;
  if (!tracker) return { cursor: started ?? (cursor ? "the last run is finished" : "nothing has been read") };
  const mark = cursor?.mark ?? tracker.seed();
  const stand = `${tracker.name} ${sprintfText(parseJson(mark.value))}`;
  return { cursor: started ? `${stand}; ${started}` : stand, lagSeconds: await tracker.lagSeconds(mark) };
}

export function createInput(settings: InputSettings, context: InputContext): SlicedInput<Cursor, Slice, Result> {
  checkSettings(settings, context);
  const { index, size } = settings;
  const { signal, log } = context;
  const connection = new SearchConnection(settings, context, HTTPS_PORT);
  const searcher = new Searcher(connection, settings, context);
  const query = compileQuery(settings, context);
  const tracker = query.usesLastValue ? new Tracker(searcher, query, settings, context) : undefined;
  const aggregates = settings.response_type === "aggregations";
  const reader = aggregates ? readAggregations : settings.search_api === "scroll" ? readScroll : readPointInTime;
  const slices = aggregates ? 1 : settings.slices;
  const order = tracker ? [tracker.clause] : sortClauses(query.body.sort);
  const clauses = order.some(({ field }) => field === TIEBREAKER.field) ? order : [...order, TIEBREAKER];
  const usesPit = reader === readPointInTime;
  const rules: RunRules = {
    searcher,
    tracker,
    slices,
    clauses,
    usesPit,
    log,
    revision: digest(index, settings.query, slices, settings.response_type, String(usesPit)),
    slicesItself: "slice" in query.body,
    bodyFor: (mark, startedMs) => tracker?.bodyFor(mark, startedMs) ?? query.render(mark, startedMs),
  };
  const reading: Reading = {
    searcher,
    events: compileEvents(settings, context),
    index,
    size,
    signal,
    log,
    clauses: async () => (tracker ? clauses.with(0, await tracker.typedClause()) : clauses),
  };
  const input: SlicedInput<Cursor, Slice, Result> = {
    kind: "sliced",
    // Without the hosts, so that a new address of the cluster keeps the cursor.
    source: `elasticsearch/${index}${tracker ? ` by ${tracker.name}` : ""}`,
    selection: [connection.label, settings.query].join("\n"),
    trigger: { kind: "schedule", schedule: settings.schedule, catchUp: settings.schedule_overlap },
    plan: (_unit, cursor) => plan(rules, cursor),
    read(_unit, slice) {
      if (slice.revision !== rules.revision)
        throw new LogflumeError("config", "the query has changed during the run, which will start again");
      const body = rules.bodyFor(slice.mark, slice.startedMs);
      return reader(reading, slices > 1 ? { ...body, slice: { id: slice.number, max: slices } } : body, slice);
    },
    settle: (_unit, cursor, outcomes) => settle(rules, cursor, outcomes),
    progress: async (cursors) => progressOf((await cursors.units.get<Cursor>(""))?.value, tracker),
    probe: () => probeReading(connection, index),
    close: () => connection.close(),
  };
  // The identity of an aggregation comes from its query, and not from an index.
  return withScope(input, indexReach(aggregates ? rules.revision : index, connection.label));
}
