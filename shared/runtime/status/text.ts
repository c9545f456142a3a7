import { formatCount, formatTable, printable } from "../../support/units.ts";
import { CHART_MINUTES, type InputStatus, type PipelineStatus, type Status, TOTALS_HOURS } from "./collect.ts";
import { factsOf, HEALTH_WORDS, lastErrorText, sourcesText, warningText } from "./facts.ts";

const BARS = "▁▂▃▄▅▆▇█";

function sparkline({ throughput }: InputStatus): string {
  const peak = Math.max(...throughput.map(({ delivered }) => delivered));
  const bars = throughput.map(({ delivered }) =>
    delivered === 0 ? "·" : BARS[Math.ceil((delivered / peak) * BARS.length) - 1],
  );
  return `${bars.join("")} peak ${formatCount(peak)} a minute`;
}

function inputText(input: InputStatus, nowMs: number): string {
  const rows = [
    ...factsOf(input),
    ["Cursor", input.cursor ?? "–"],
    [`Last ${CHART_MINUTES} min`, sparkline(input)],
    ["Last error", lastErrorText(input, nowMs)],
    ...(input.lastWarning ? [["Last warning", warningText(input.lastWarning, nowMs)]] : []),
  ];
  return `\n  ${printable(`${input.id} (${input.source}): ${HEALTH_WORDS[input.health]}`)}\n${formatTable(rows, "    ")}`;
}

function pipelineText(
  { name, inputs, sources, filters, deadLetters, deadLettersAtLeast }: PipelineStatus,
  nowMs: number,
): string {
  const counts = filters.map((filter) => [filter.id, filter.in, filter.out, filter.dropped, filter.failed]);
  const table = formatTable([[`Filter, ${TOTALS_HOURS} h`, "In", "Out", "Dropped", "Failed"], ...counts]);
  const heading = `Pipeline ${printable(name)}. Dead letters: ${deadLettersAtLeast ? "at least " : ""}${formatCount(deadLetters)}\n`;
  const linked = sources ? `${printable(sourcesText(sources))}\n` : "";
  if (inputs.length === 0 && !sources) return `${heading}Its inputs keep no state, so there are no other figures.\n`;
  return (
    heading + linked + inputs.map((input) => inputText(input, nowMs)).join("") + (counts.length > 0 ? `\n${table}` : "")
  );
}

export function statusText({ at, pipelines }: Status): string {
  return pipelines.map((pipeline) => pipelineText(pipeline, Date.parse(at))).join("\n");
}
