/** Starts the real app in a simulated process. */
import { setMaxListeners } from "node:events";
import { inlinePipeline } from "../../shared/core/config/find-pipelines.ts";
import { HEAVY_BYTES } from "../../shared/core/pipeline/batch.ts";
import { compilePipelines } from "../../shared/core/pipeline/compile.ts";
import blobPlugin from "../../shared/plugins/inputs/azure-blob-storage/index.ts";
import { createBlobInput } from "../../shared/plugins/inputs/azure-blob-storage/input.ts";
import { App } from "../../shared/runtime/app.ts";
import { createHost } from "../../shared/runtime/host.ts";
import { openStateAccount } from "../../shared/runtime/state/account.ts";
import { createLogger, formatLogLine } from "../../shared/support/log.ts";
import { checkMemory } from "./invariants.ts";

function pipelineText({ containers, intervalSeconds, startsFresh, hasMetrics }) {
  const inputs = containers.map(
    ({ name, holdsFlows }) => `azure_blob_storage {
      id => "${name}" container => "${name}" codec => ${holdsFlows ? "flowlog" : "line"} interval => ${intervalSeconds}
      registry_create_policy => ${startsFresh ? "start_fresh" : "resume"} }`,
  );
  return `input { ${inputs.join("\n")} }
    filter {
      if [source] { mutate { add_field => { n => "%{[source][ip]}" } } }
      else { dissect { mapping => { message => "%{n} %{?group} %{time} %{?padding}" } } date { match => ["time", "UNIX"] } }
      prune { whitelist_names => ["^n$", "^@timestamp$"] }
      ${hasMetrics ? 'metrics { meter => "seen" flush_interval => 300 }' : ""}
    }
    output { elasticsearch { hosts => ["http://127.0.0.1:9"] index => "logs" manage_template => false } }`;
}

/** The blob input on the simulated account, with a codec that tells when a heavy record is decoded. */
function blobInput(world) {
  const connect = ({ container }) => ({
    account: "logs",
    client: world.source.service().getContainerClient(container),
  });
  const create = (settings, context) => {
    const { decoder } = context.codec;
    const decode = (text, ...rest) => {
      if (text.length >= HEAVY_BYTES) checkMemory(world, text);
      return decoder.decode(text, ...rest);
    };
    const codec = { ...context.codec, decoder: { ...decoder, decode } };
    return createBlobInput(settings, { ...context, codec }, world.scenario.sizes, connect);
  };
  return { ...blobPlugin, create };
}

/** Gives the process, with `app`, a promise, and `stop()`, which asks it to end as SIGTERM does. */
export function startProcess(world, name) {
  const { clock, ledger, scenario } = world;
  const process = clock.spawn(name, { skewMs: name === "observer" ? 0 : world.skewMs() });
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const host = createHost({
    env: { LOGFLUME_STAGES: scenario.stages },
    ecs: "v8",
    plugins: [blobInput(world)],
    signal: stopping.signal,
    log: createLogger("info", (...entry) => {
      ledger.logs.push(`${new Date(clock.nowMs).toISOString()} ${name} ${formatLogLine(...entry)}`);
    }),
    credential: () => Promise.reject(new Error("the simulation has no identity")),
  });
  process.stop = () => process.run(() => stopping.abort());
  process.decoded = new Map();
  process.app = process.run(async () => {
    const pipelines = await compilePipelines([inlinePipeline(pipelineText(scenario), "estate")], host);
    const account = openStateAccount(
      { table: (table) => world.tables.client(table), blobs: world.state.service() },
      host,
    );
    return new App(pipelines, host, async () => account, { onlyLooks: name === "observer" });
  });
  /** Runs `work(app)` in the process. If that is killed, the promise never settles. */
  process.withApp = (work) => process.run(async () => work(await process.app));
  return process;
}

/** Loads the plugins' modules, which takes real time, before the clock is replaced. */
export async function loadPlugins() {
  const containers = [{ name: "lines" }, { name: "flows", holdsFlows: true }];
  const text = pipelineText({ containers, intervalSeconds: 60, hasMetrics: true }).replaceAll(
    "id =>",
    'storageaccount => "logs" id =>',
  );
  await compilePipelines([inlinePipeline(text)], createHost({ env: {} }));
}
