import type { App } from "../shared/runtime/app.ts";
import type { Activities, TaskReport } from "../shared/runtime/schedule/messages.ts";
import { pause } from "../shared/support/backoff.ts";
import { CLEAR_LINE } from "../shared/support/log.ts";
import { formatBytes, formatCount, formatDuration } from "../shared/support/units.ts";

const REDRAW_MS = 500;
/** Measuring lists the container, so it is done seldom; in between, what is read is taken off. */
const MEASURE_MS = 60_000;
const BAR_WIDTH = 20;

export interface Backfill {
  readonly events: number;
  readonly bytesRead: number;
  /** Undefined for inputs that cannot say, and until it has been measured. */
  readonly bytesLeft: number | undefined;
  readonly atLeast: boolean;
  readonly seconds: number;
}

export function progressLine({ events, bytesRead, bytesLeft, atLeast, seconds }: Backfill): string {
  const done = `${formatCount(events)} events, ${formatCount(Math.round(events / Math.max(seconds, 0.001)))}/s`;
  if (!bytesLeft) return done;
  const share = bytesRead / (bytesRead + bytesLeft);
  const bar = "#".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
  const time =
    bytesRead === 0 ? "" : `, ${atLeast ? "over" : "about"} ${formatDuration((bytesLeft / bytesRead) * seconds)} left`;
  return `[${bar}] ${Math.floor(share * 100)}% of ${formatBytes(bytesRead + bytesLeft)}${time}, ${done}`;
}

/** Draws a progress line while there is a backlog, until `ended` aborts. Returns the activities, watched. */
export function showProgress(app: App, activities: Activities, ended: AbortSignal): Activities {
  let state = { events: 0, bytesRead: 0, sinceMs: Date.now() };
  let total: { bytes: number; atLeast: boolean } | undefined;
  let running = 0;

  const watched =
    <In>(activity: (input: In) => Promise<TaskReport>) =>
    async (input: In): Promise<TaskReport> => {
      running++;
      const report = await activity(input).finally(() => running--);
      state.events += report.read;
      state.bytesRead += report.bytes;
      return report;
    };

  async function measure(): Promise<void> {
    do {
      const readBefore = state.bytesRead;
      const results = await Promise.allSettled(app.feeds.map(({ input, cursors }) => input.instance.progress(cursors)));
      const measured = results.flatMap((result) => (result.status === "fulfilled" ? [result.value] : []));
      const behind = measured.reduce((sum, { bytesBehind = 0 }) => sum + bytesBehind, 0);
      total = { bytes: readBefore + behind, atLeast: measured.some(({ atLeast }) => atLeast) };
      // Once caught up, the next backlog's rate must not include the idle time.
      if (behind === 0 && running === 0) [state, total] = [{ events: 0, bytesRead: 0, sinceMs: Date.now() }, undefined];
    } while (await pause(MEASURE_MS, ended));
  }

  async function draw(): Promise<void> {
    while (await pause(REDRAW_MS, ended)) {
      const bytesLeft = total && Math.max(0, total.bytes - state.bytesRead);
      const line = progressLine({
        ...state,
        bytesLeft,
        atLeast: total?.atLeast ?? false,
        seconds: (Date.now() - state.sinceMs) / 1000,
      });
      if (running > 0 || bytesLeft)
        process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    }
    process.stderr.write(CLEAR_LINE);
  }

  void measure();
  void draw();
  return { ...activities, runTask: watched(activities.runTask), deliverTask: watched(activities.deliverTask) };
}
