/** `npm run simulate -- --seeds N [--from SEED] [--log]` */
import { parseArgs } from "node:util";
import { simulate } from "./simulate.ts";

const { values } = parseArgs({
  options: {
    seeds: { type: "string", default: "1" },
    from: { type: "string", default: "1" },
    log: { type: "boolean" },
  },
});
const seeds = Number(values.seeds);
const from = Number(values.from);
if (!Number.isInteger(seeds) || !Number.isInteger(from) || seeds < 1) {
  console.error("Usage: npm run simulate -- --seeds N [--from SEED] [--log]");
  process.exit(1);
}

const total = { hours: 0, records: 0, failures: 0, faults: {} };
for (let seed = from; seed < from + seeds; seed++) {
  const run = await simulate(seed).catch((error) => {
    console.error(`Seed ${seed} crashed.`);
    throw error;
  });
  if (values.log) console.log(JSON.stringify(run.scenario), run.faults, `\n${run.logs.join("\n")}`);
  total.hours += run.hours;
  total.records += run.records;
  for (const [fault, count] of Object.entries(run.faults)) total.faults[fault] = (total.faults[fault] ?? 0) + count;
  if (run.violations.length === 0) continue;
  total.failures++;
  console.log(`Seed ${seed} failed. To see it: npm run simulate -- --from ${seed} --log`);
  for (const violation of run.violations.slice(0, 3)) console.log(`  ${violation}`);
}

const faults = Object.entries(total.faults).sort();
for (const [fault, count] of faults) console.log(`${String(count).padStart(8)} ${fault}`);
const faultCount = faults.reduce((sum, [, count]) => sum + count, 0);
console.log(
  `${seeds} seeds, ${Math.round(total.hours)} simulated hours, ${total.records} records, ${faultCount} faults: ${total.failures} failed`,
);
process.exit(total.failures > 0 ? 1 : 0);
