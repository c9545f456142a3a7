import { fork } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, chownSync, cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pause } from "../../shared/support/backoff.ts";
import { accountFiles, PASSWORD } from "./accounts.ts";
import { FLAVORS, type Flavor } from "./flavors.ts";
import { findJava, install } from "./install.ts";

export interface SearchServerOptions {
  readonly flavor?: Flavor;
  /** A free one when absent. */
  readonly port?: number;
  readonly heapMb?: number;
}

export interface SearchServer {
  /** Elasticsearch's holds the credential of its `admin` user. */
  readonly url: string;
  /** Resolves when the server has ended, with the end of its log. */
  readonly ended: Promise<string>;
  /** Ends it, and removes its data. */
  stop(): Promise<void>;
}

/** Both servers refuse to run as root, so root runs them as `nobody`. */
const NOBODY = 65534;
const LONGEST_START_MS = 300_000;

/** A private copy of the server, since it writes beside its own files and `nobody` cannot read root's cache. */
function prepareHome(installed: string, flavor: Flavor, port: number, owner: number | undefined): string {
  const home = mkdtempSync(join(tmpdir(), `logflume-${flavor}-`));
  cpSync(installed, home, { recursive: true });
  for (const folder of ["tmp", "logs", "plugins"]) mkdirSync(join(home, folder), { recursive: true });
  const settings = {
    "cluster.name": "logflume",
    "discovery.type": "single-node",
    "network.host": "127.0.0.1",
    "http.port": port,
    "transport.port": 0,
    "node.portsfile": true,
    "cluster.routing.allocation.disk.threshold_enabled": false,
    "cluster.max_shards_per_node": 10_000,
    ...FLAVORS[flavor].settings,
  };
  const lines = Object.entries(settings).map(([name, value]) => `\n${name}: ${value}`);
  appendFileSync(join(home, "config", `${flavor}.yml`), lines.join(""));
  const accounts = flavor === "elasticsearch" ? accountFiles() : {};
  for (const [name, text] of Object.entries(accounts)) appendFileSync(join(home, "config", name), text);
  if (owner === undefined) return home;
  for (const path of ["", ...readdirSync(home, { recursive: true, encoding: "utf8" })])
    chownSync(join(home, path), owner, owner);
  return home;
}

async function urlIfReady(home: string, flavor: Flavor): Promise<string | undefined> {
  const credential = flavor === "elasticsearch" ? `admin:${PASSWORD}` : undefined;
  try {
    const [address] = readFileSync(join(home, "logs", "http.ports"), "utf8").split("\n");
    const headers = credential ? { authorization: `Basic ${btoa(credential)}` } : undefined;
    const health = await fetch(`http://${address}/_cluster/health?wait_for_status=yellow&timeout=1s`, { headers });
    await health.arrayBuffer();
    return health.ok ? `http://${credential ? `${credential}@` : ""}${address}` : undefined;
  } catch {
    return undefined;
  }
}

/** Starts an empty, real search server on loopback. It ends with this process at the latest. */
export async function startSearchServer(options: SearchServerOptions = {}): Promise<SearchServer> {
  const { flavor = "opensearch", port = 0, heapMb = 768 } = options;
  const { title, envPrefix } = FLAVORS[flavor];
  const javaHome = await findJava(flavor);
  const owner = process.getuid?.() === 0 ? NOBODY : undefined;
  const home = prepareHome(await install(flavor), flavor, port, owner);
  const guardian = fork(
    join(import.meta.dirname, "guardian.ts"),
    [home, join(home, "bin", flavor), String(owner ?? "")],
    {
      execArgv: [],
      silent: true,
      detached: true,
      env: {
        PATH: process.env.PATH,
        [`${envPrefix}_JAVA_HOME`]: javaHome,
        [`${envPrefix}_JAVA_OPTS`]: `-Xms${heapMb}m -Xmx${heapMb}m -XX:-AlwaysPreTouch -XX:-HeapDumpOnOutOfMemoryError`,
        [`${envPrefix}_TMPDIR`]: join(home, "tmp"),
      },
    },
  );
  let log = "";
  for (const stream of [guardian.stdout, guardian.stderr]) {
    stream?.on("data", (text) => {
      log = (log + text).slice(-6000);
    });
  }
  const ended = once(guardian, "exit").then(() => log);
  const stop = async (): Promise<void> => {
    if (guardian.connected) guardian.disconnect();
    await ended;
  };
  for (const deadline = Date.now() + LONGEST_START_MS; guardian.connected && Date.now() < deadline; await pause(250)) {
    const url = await urlIfReady(home, flavor);
    if (url) return { url, ended, stop };
  }
  await stop();
  throw new Error(/Address already in use/.test(log) ? `Port ${port} is in use.` : `${title} did not start:\n${log}`);
}
