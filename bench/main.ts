/** `npm run bench -- [NAME...] [--runs N]`. docs/reference/performance.md says what each measurement does. */

import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { block, bulk, latency, server, size, stages, threads } from "./blobs.ts";
import { disk } from "./disk.ts";
import type { Figure } from "./measure.ts";
import { minute } from "./minute.ts";
import { ruby } from "./ruby.ts";
import { enrich, grok, start, tables } from "./streams.ts";

const MEASUREMENTS = new Map<string, (runs: number) => Promise<Figure[]>>(
  Object.entries({
    minute,
    enrich,
    bulk,
    latency,
    threads,
    size,
    block,
    start,
    tables,
    grok,
    ruby,
    stages,
    server,
    disk,
  }),
);

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: "string", default: "3" } },
});
const runs = Number(values.runs);
if (!(Number.isInteger(runs) && runs > 0) || positionals.some((name) => !MEASUREMENTS.has(name))) {
  console.error(`Usage: npm run bench -- [${[...MEASUREMENTS.keys()].join(" ")}] [--runs N]`);
  process.exit(1);
}

console.log(
  `Node ${process.versions.node}, ${availableParallelism()} cores of ${cpus()[0]?.model}; medians of ${runs} runs\n`,
);
console.log("| Name | Measure | Result | Target |\n| --- | --- | --- | --- |");
for (const [name, take] of MEASUREMENTS) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  for (const { measure, result, target } of await take(runs)) {
    console.log(
      `| \`${name}\` | ${measure} | ${result} | ${target ? `${target.text}${target.met ? "" : ": **missed**"}` : ""} |`,
    );
  }
}
// Azurite and the sink end with this process.
process.exit();
