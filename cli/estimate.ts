import { App } from "../shared/runtime/app.ts";
import { usualHour } from "../shared/runtime/cost/bill.ts";
import {
  type Estimate,
  estimateOf,
  type InputEstimate,
  type MeasuredInput,
  measureInputs,
  SWEEP_SAVING,
} from "../shared/runtime/cost/estimate.ts";
import { formatBytes, formatCount, formatTable, printable } from "../shared/support/units.ts";
import { usageError, wholeNumber } from "./arguments.ts";
import type { Invocation } from "./invocation.ts";

async function inputsOf(invocation: Invocation): Promise<MeasuredInput[]> {
  const { flags, host, account } = invocation;
  const hasPipeline = flags["path.config"] !== undefined || flags["config.string"] !== undefined;
  if (hasPipeline === (flags.interfaces !== undefined))
    throw usageError("estimate takes either -f PATH or --interfaces N");
  if (flags.interfaces !== undefined)
    return [{ ...usualHour(wholeNumber("--interfaces", flags.interfaces, 1, 1_000_000)), intervalSeconds: 60 }];
  const pipelines = await invocation.compile(invocation.chosenFiles(), { quiet: true });
  const inputs = await measureInputs(new App(pipelines, host, account, { onlyLooks: true }));
  if (inputs.length === 0) throw usageError("the pipeline has no blob input, so there is nothing to measure");
  return inputs;
}

function inputText({ container, input, blobs, folders, events, bytes, isFlowLog, trigger }: InputEstimate): string {
  const heading = container ? printable(`${input} (${container}), in the last full hour`) : "An ordinary hour";
  if (blobs === 0) return `${heading}: nothing was written\n`;
  const rows = [
    isFlowLog
      ? ["Interfaces", `${formatCount(blobs)}, in ${formatCount(folders)} flow ${folders === 1 ? "log" : "logs"}`]
      : ["Blobs", formatCount(blobs)],
    [isFlowLog ? "Flows" : "Events", `about ${formatCount(events)} (${formatBytes(bytes)})`],
    ["Trigger to choose", trigger],
  ];
  return `${heading}\n${formatTable(rows)}`;
}

function diskText(inputs: readonly InputEstimate[]): string {
  const bytes = inputs.reduce((sum, { diskBytesADay = 0 }) => sum + diskBytesADay, 0);
  if (bytes === 0) return "";
  const rows = [
    ["One copy", `about ${formatBytes(bytes)}`],
    ["With a replica", `about ${formatBytes(2 * bytes)}`],
  ];
  return `\nElasticsearch's disk for a day of flows, without rollup\n${formatTable(rows)}`;
}

function estimateText({ inputs, dollars }: Estimate): string {
  const rows = Object.entries(dollars).map(([trigger, amount]) => [`trigger: ${trigger}`, `$${formatCount(amount)}`]);
  return `${inputs.map(inputText).join("\n")}${diskText(inputs)}
Azure's bill for a month, without Elasticsearch
${formatTable(rows)}
eventGrid usually indexes a flow sooner than sweep, which takes about a minute. auto takes sweep for flow logs where that
saves over $${SWEEP_SAVING} a month. These are estimates for the default pipeline's filters; docs/deploy/cost.md has the method.
`;
}

export async function estimate(invocation: Invocation, words: string[]): Promise<number> {
  if (words.length > 0) throw usageError(`name the pipeline with -f: logflume estimate -f ${words[0]}`);
  const estimated = estimateOf(await inputsOf(invocation));
  process.stdout.write(invocation.flags.json ? `${JSON.stringify(estimated)}\n` : estimateText(estimated));
  return 0;
}
