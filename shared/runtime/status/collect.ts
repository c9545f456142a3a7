import type { Progress } from "../../core/pipeline/input.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import {
  addTally,
  countsOf,
  emptyTally,
  type FilterCounts,
  type Tally,
  type Warning,
} from "../../core/pipeline/tally.ts";
import { kindOf, messageOf } from "../../support/errors.ts";
import { formatCount, formatDuration } from "../../support/units.ts";
import { type App, type Feed, watchOf } from "../app.ts";
import { describeFeed, isMuchRefused, reporting } from "../report.ts";
import { type LastError, SWEEP_NOTE_MS } from "../state/counters.ts";

const MINUTE_MS = 60_000;
export const TOTALS_HOURS = 24;
export const CHART_MINUTES = 60;
/** Azure writes once a minute, so a few minutes of lag are normal. */
const BEHIND_SECONDS = 300;
/** The share of dead letters is taken over this much of the latest work. */
const LATELY_MS = 15 * MINUTE_MS;
const MOST_LETTERS_COUNTED = 10_000;

/** From the worst down. */
export const TROUBLES = ["refused", "failing", "behind", "incomplete", "missing"] as const;

export interface InputStatus extends Partial<Progress> {
  readonly id: string;
  readonly plugin: string;
  readonly source: string;
  readonly health: "ok" | (typeof TROUBLES)[number];
  /** Blobs whose last try failed, and whose offsets stay. */
  readonly failingBlobs: number;
  /** Over the last `TOTALS_HOURS`. */
  readonly totals: Omit<Tally, "filters" | "warning">;
  /** Events delivered in each of the last `CHART_MINUTES`, oldest first. */
  readonly throughput: readonly { minute: string; delivered: number }[];
  readonly lastError?: LastError;
  /** Within the last `TOTALS_HOURS`. */
  readonly lastWarning?: Warning;
  readonly deadLetters: number;
}

export interface PipelineStatus {
  readonly name: string;
  readonly inputs: readonly InputStatus[];
  /** The pipelines whose inputs feed it through links. They have the offsets, and the dead letters of those events. */
  readonly sources?: readonly string[];
  readonly filters: readonly ({ id: string; plugin: string } & FilterCounts)[];
  /** Those that are waiting, of every input. A lower bound when `deadLettersAtLeast` is set. */
  readonly deadLetters: number;
  readonly deadLettersAtLeast?: boolean;
}

export interface Status {
  readonly at: string;
  readonly pipelines: readonly PipelineStatus[];
}

/** A blob that keeps growing always looks freshly written, so the lag is at least the wait of the oldest entry. */
async function measure(feed: Feed): Promise<Progress> {
  const { pipeline, input, cursors, waiting } = feed;
  await pipeline.started(input.instance);
  const progress = await input.instance.progress(cursors);
  if (progress.bytesBehind === 0) return progress;
  let { lagSeconds } = progress;
  for await (const { foundMs } of waiting.list())
    lagSeconds = Math.max(lagSeconds ?? 0, Math.round((Date.now() - foundMs) / 1000));
  return { ...progress, lagSeconds };
}

/** Where the input stands, in words. The input itself knows nothing of blobs that are gone, or of a sweep that has stopped. */
function cursorText({ cursor, bytesBehind }: Progress, lostBlobs: number, unsweptMs: number | undefined): string {
  const lost = `${formatCount(lostBlobs)} ${lostBlobs === 1 ? "blob was" : "blobs were"} deleted while waiting in ${TOTALS_HOURS} h`;
  return [
    lostBlobs > 0 && !bytesBehind && cursor.startsWith("every") ? "the rest is read" : cursor,
    ...(lostBlobs > 0 ? [lost] : []),
    ...(unsweptMs ? [`the last sweep was about ${formatDuration(unsweptMs / 1000)} ago`] : []),
  ].join("; ");
}

async function inputStatus(
  feed: Feed,
  deadLetters: number,
  nowMs: number,
): Promise<{ status: InputStatus; total: Tally }> {
  const [minutes, storedError, lastSweepMs, { length: failingBlobs }, [measured]] = await Promise.all([
    feed.counters.since(nowMs - TOTALS_HOURS * 60 * MINUTE_MS),
    feed.counters.lastError(),
    feed.counters.lastSweepMs(),
    feed.waiting.all("failures gt 0"),
    Promise.allSettled([measure(feed)]),
  ]);
  const progress = measured.status === "fulfilled" ? measured.value : undefined;
  const lastError =
    measured.status === "fulfilled"
      ? storedError
      : {
          at: new Date(nowMs).toISOString(),
          unit: "",
          kind: kindOf(measured.reason),
          message: messageOf(measured.reason),
        };
  const thisMinute = nowMs - (nowMs % MINUTE_MS);
  const throughput = Array.from({ length: CHART_MINUTES }, (_, index) => {
    const minuteMs = thisMinute - (CHART_MINUTES - 1 - index) * MINUTE_MS;
    return { minute: new Date(minuteMs).toISOString(), delivered: minutes.get(minuteMs)?.delivered ?? 0 };
  });
  // An error is over once the input has nothing unread, or has committed since.
  const errorMs = Date.parse(lastError?.at ?? "");
  const recovered = (progress && !progress.bytesBehind) || [...minutes.keys()].some((minuteMs) => minuteMs > errorMs);
  const lastBusyMs = Math.max(...minutes.keys());
  const lately = [...minutes].filter(([minuteMs]) => minuteMs > lastBusyMs - LATELY_MS).map(([, tally]) => tally);
  const total = [...minutes.values()].reduce(addTally, emptyTally());
  const unsweptMs = nowMs - (lastSweepMs ?? nowMs);
  const sweepGapMs = (watchOf(feed)?.intervalSeconds ?? 0) * 1000 + SWEEP_NOTE_MS + MINUTE_MS;
  const isUnswept = Boolean(progress?.bytesBehind) && unsweptMs > sweepGapMs;
  const signs = {
    refused: deadLetters > 0 && isMuchRefused(lately.reduce(addTally, emptyTally())),
    failing: failingBlobs > 0 || (lastError && !recovered),
    behind: (progress?.lagSeconds ?? 0) > BEHIND_SECONDS || isUnswept,
    incomplete: progress?.unreadableBlobs || total.lostBlobs,
    missing: progress?.isMissing,
  };
  const health = TROUBLES.find((sign) => signs[sign]) ?? "ok";
  const { filters: _filters, warning: lastWarning, ...totals } = total;
  const { id, name: plugin } = feed.input;
  return {
    total,
    status: {
      id,
      plugin,
      source: feed.source,
      health,
      failingBlobs,
      ...progress,
      cursor: progress && cursorText(progress, total.lostBlobs ?? 0, isUnswept ? unsweptMs : undefined),
      totals,
      throughput,
      lastError,
      lastWarning,
      deadLetters,
    },
  };
}

/** `total` covers the filters downstream too. */
async function ownFigures(
  app: App,
  pipeline: Pipeline,
  nowMs: number,
): Promise<{ pipeline: Pipeline; total: Tally; status: Omit<PipelineStatus, "filters"> }> {
  const { counts, complete } = await app.deadLetters(pipeline).countByInput(MOST_LETTERS_COUNTED);
  const feeds = app.feeds.filter((feed) => feed.pipeline === pipeline);
  const inputs = await Promise.all(feeds.map((feed) => inputStatus(feed, counts.get(feed.input.id) ?? 0, nowMs)));
  const total = inputs.map((input) => input.total).reduce(addTally, emptyTally());
  const status = {
    name: pipeline.name,
    inputs: inputs.map(({ status }) => status),
    deadLetters: [...counts.values()].reduce((sum, count) => sum + count, 0),
    deadLettersAtLeast: complete ? undefined : true,
  };
  return { pipeline, total, status };
}

export async function collectStatus(app: App, nowMs = Date.now()): Promise<Status> {
  const all = await Promise.all(app.pipelines.map((pipeline) => ownFigures(app, pipeline, nowMs)));
  const pipelines = all.map(({ pipeline, status }): PipelineStatus => {
    const feeding = all.filter((each) => each.pipeline.resumes && each.pipeline.reach.includes(pipeline));
    const total = feeding.map((each) => each.total).reduce(addTally, emptyTally());
    const sources = feeding.filter((each) => each.pipeline !== pipeline).map((each) => each.pipeline.name);
    const filters = pipeline.filters.actions
      .filter(({ counted }) => counted)
      .map(({ id, name }) => ({ id, plugin: name, ...countsOf(total, id) }));
    return { ...status, filters, sources: sources.length > 0 ? sources : undefined };
  });
  return { at: new Date(nowMs).toISOString(), pipelines };
}

/** One line for each input, which the lag alert in infra/ reads. */
export async function logProgress(app: App): Promise<void> {
  await Promise.allSettled(
    app.feeds.map(async (feed) => {
      const { lagSeconds, bytesBehind } = await reporting(app, feed, "", () => measure(feed));
      app.host.log.info("input progress", { ...describeFeed(feed), lagSeconds, bytesBehind });
    }),
  );
}
