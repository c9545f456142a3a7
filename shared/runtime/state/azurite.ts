import { fork } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { createInterface } from "node:readline";
import { LogflumeError } from "../../support/errors.ts";

export interface Azurite {
  readonly connectionString: string;
  readonly pid: number;
  stop(): Promise<void>;
}

const ACCOUNT = "devstoreaccount1";
/** Azurite's published development key, which guards nothing. */
const KEY = "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

/** Makes Azurite save and end when its parent does, however that ends, and not at a Ctrl-C while the parent still commits. */
const FOLLOW_PARENT = `data:text/javascript,process.once("disconnect", () => { process.emit("SIGTERM") || process.exit(); setTimeout(process.exit, 10000).unref(); });`;

/** Starts Azurite on free loopback ports, with its data in `folder`, or in memory without one. */
export async function startAzurite(folder?: string): Promise<Azurite> {
  const ports = ["blob", "queue", "table"].flatMap((service) => [
    `--${service}Host`,
    "127.0.0.1",
    `--${service}Port`,
    "0",
  ]);
  // Azurite refuses the SDK's newer API version unless told not to check.
  const flags = [
    "--silent",
    "--disableTelemetry",
    "--skipApiVersionCheck",
    ...(folder ? ["--location", folder] : ["--inMemoryPersistence"]),
  ];
  const { AZURITE_ACCOUNTS: _accounts, AZURITE_DB: _database, ...env } = process.env;
  const script = createRequire(import.meta.url).resolve("azurite/dist/src/azurite.js");
  const child = fork(script, [...ports, ...flags], {
    execArgv: ["--import", FOLLOW_PARENT],
    silent: true,
    detached: true,
    env,
  });
  const exited = once(child, "exit");
  let complaints = "";
  child.stderr?.on("data", (text) => {
    complaints = (complaints + text).slice(-2000);
  });
  const endpoints: string[] = [];
  for await (const line of createInterface({ input: child.stdout as NodeJS.ReadableStream })) {
    const [, service, url] = /Azurite (\w+) service is successfully listening at (\S+)/.exec(line) ?? [];
    if (service) endpoints.push(`${service}Endpoint=${url}/${ACCOUNT}`);
    if (endpoints.length === 3) break;
  }
  if (endpoints.length < 3) throw new LogflumeError("unavailable", `Azurite did not start: ${complaints.trim()}`);
  child.stdout?.resume();
  return {
    connectionString: `DefaultEndpointsProtocol=http;AccountName=${ACCOUNT};AccountKey=${KEY};${endpoints.join(";")}`,
    pid: child.pid ?? 0,
    async stop() {
      if (child.connected) child.disconnect();
      await exited;
    },
  };
}
