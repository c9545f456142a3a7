import type { Warning } from "../../core/pipeline/tally.ts";
import { formatBytes, formatCount, formatDuration } from "../../support/units.ts";
import { type InputStatus, TOTALS_HOURS } from "./collect.ts";

export const HEALTH_WORDS = {
  ok: "Keeping up",
  behind: "Behind",
  failing: "Failing",
  refused: "Much is becoming dead letters",
  incomplete: "Some data cannot be read",
  missing: "No such container",
} as const;

/** An input's figures as labels and text, for the page and the terminal alike. */
export function factsOf({
  lagSeconds,
  bytesBehind,
  atLeast,
  totals,
  deadLetters,
}: InputStatus): [label: string, text: string][] {
  const measured = (value: number | undefined, format: (value: number) => string): string =>
    value === undefined ? "–" : `${atLeast ? "at least " : ""}${format(value)}`;
  return [
    ["Lag", measured(lagSeconds, formatDuration)],
    ["Bytes behind", measured(bytesBehind, formatBytes)],
    [`Delivered, ${TOTALS_HOURS} h`, formatCount(totals.delivered)],
    [`Dropped, ${TOTALS_HOURS} h`, formatCount(totals.dropped)],
    ["Dead letters", formatCount(deadLetters)],
  ];
}

const ago = (at: string, nowMs: number): string => `${formatDuration(Math.max(0, nowMs - Date.parse(at)) / 1000)} ago`;

export const warningText = ({ at, message, source, position }: Warning, nowMs: number): string =>
  `${ago(at, nowMs)}: ${message} (${source}, ${position})`;

export function lastErrorText({ lastError, failingBlobs }: InputStatus, nowMs: number): string {
  if (!lastError) return "none";
  const { at, kind, unit, message } = lastError;
  const where = unit === "" || message.includes(unit) ? "" : ` (${unit})`;
  const held = failingBlobs > 1 ? `; ${formatCount(failingBlobs)} blobs are waiting for another try` : "";
  return `${ago(at, nowMs)}, ${kind}: ${message}${where}${held}`;
}

export const sourcesText = (sources: readonly string[]): string =>
  `Its events come from ${sources.join(", ")}. Their lag, errors and dead letters are shown there.`;
