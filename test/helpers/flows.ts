import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FLOW_CONTAINERS, FlowGenerator } from "../../cli/demo/flow-generator.ts";
import { GrowingBlob } from "../../cli/demo/growing-blob.ts";
import { ROOT } from "./cli.ts";
import { scratch } from "./pipeline.ts";
import { newContainer, uniqueName } from "./storage.ts";

/** What tells a flow from another in a tuple, and in its document. */
export function tupleKey(tuple) {
  const [time, ...rest] = tuple.split(",");
  return [time.padEnd(13, "0"), ...rest.slice(0, 4)].join();
}

export function documentKey({ "@timestamp": time, source, destination }) {
  return [Date.parse(time), source.ip, destination.ip, source.port, destination.port].join();
}

/** A flow log blob that grows a minute at a time, and the tuples that it has been given. */
export function growingLog(container, format, seed, startMs = Date.now()) {
  const generator = new FlowGenerator(format, seed);
  const name = generator.blobName(startMs);
  const blob = new GrowingBlob(container.getBlockBlobClient(name));
  const tuples = [];
  let minutes = 0;
  async function grow(perRecord, recordCount = 1) {
    const timeMs = startMs + 60_000 * minutes++;
    const records = Array.from({ length: recordCount }, () => generator.record(timeMs, perRecord));
    await blob.append(records.map(({ text }) => text));
    for (const record of records) tuples.push(...record.tuples);
  }
  return { name, container: container.containerName, blob, tuples, grow };
}

/** A copy of pipelines/ that reads containers of this test's own, under a name of its own. */
export async function defaultPipelineCopy(containers, inputSettings = "") {
  const folder = scratch();
  const own = containers ?? { nsg: await newContainer(), vnet: await newContainer() };
  cpSync(join(ROOT, "pipelines", "lookups"), join(folder, "lookups"), { recursive: true });
  const text = readFileSync(join(ROOT, "pipelines", "flow-logs.conf"), "utf8")
    .replaceAll("codec => flowlog", `${inputSettings} codec => flowlog`)
    .replace(FLOW_CONTAINERS.nsg, own.nsg.containerName)
    .replace(FLOW_CONTAINERS.vnet, own.vnet.containerName);
  const path = join(folder, `${uniqueName("flows")}.conf`);
  writeFileSync(path, text);
  return { folder, path, containers: own };
}
