/** The workload that users pay for: one more minute in the blob of each of a thousand interfaces. */
import { randomUUID } from "node:crypto";
import { GrowingBlob } from "../cli/demo/growing-blob.ts";
import { startBulkSink } from "./bulk-sink.ts";
import { Fleet } from "./fleet.ts";
import { atMost, compare, type Figure, fixed } from "./measure.ts";
import { FlowStore } from "./storage.ts";

const INTERFACES = 1000;
const FLOWS = 300;

export async function minute(runs: number): Promise<Figure[]> {
  const server = { url: await startBulkSink(), settings: "manage_template => false" };
  const [many, one] = [new FlowStore(), new FlowStore()];
  const fleet = new Fleet(await many.container(), INTERFACES);
  // Each run has offsets of its own, from before the minute.
  const pipelines = Array.from({ length: runs }, () => randomUUID());
  await fleet.grow(1);
  for (const pipeline of pipelines) await many.backfill({ pipeline }, INTERFACES);
  const records = await fleet.grow(FLOWS);
  await new GrowingBlob((await one.container()).getBlockBlobClient(fleet.names[0] as string)).append(records);

  const flows = INTERFACES * FLOWS;
  const compared = await compare(
    runs,
    () => many.backfill({ server, pipeline: pipelines.pop() }, flows),
    () => one.backfill({ server }, flows),
  );
  const { a, b, ratio } = compared.of(({ cpuSeconds }) => (cpuSeconds / flows) * 1e6);
  return [
    {
      measure: "A minute of 1,000 interfaces, compressed and sent, CPU against the same flows in one blob",
      result: `${fixed(ratio)} (${fixed(a, 1)} µs a flow against ${fixed(b, 1)} µs)`,
      target: atMost(1.5, ratio),
    },
  ];
}
