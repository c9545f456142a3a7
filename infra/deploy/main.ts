import { mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { LogflumeError, messageOf } from "../../shared/support/errors.ts";
import { packageRoot } from "../../shared/support/package.ts";
import { deploy, stageOnly } from "./deploy.ts";
import { Runner } from "./runner.ts";

const USAGE = `Usage: npm run deploy -- [options]

Deploys the infrastructure and the code, has the app check its connections, and subscribes it to events.
It is safe to repeat.

  --parameters FILE       default: infra/parameters.json, your copy of infra/parameters.sample.json
  --resource-group NAME   created if it does not exist; default: logflume
  --subscription ID       default: the one that az has selected
  --dry-run               checks the parameters and the pipelines, and prints each step; needs neither az nor func
  --stage FOLDER          only builds the package, in an empty folder
  --retry-wait SECONDS    between tries, while new roles take effect or the app starts; default: 30

Each of the parameter secretNames is read from the environment variable of that name. See docs/deploy/deploying.md.`;

const OPTIONS = {
  parameters: { type: "string" },
  "resource-group": { type: "string", default: "logflume" },
  subscription: { type: "string" },
  "dry-run": { type: "boolean", default: false },
  stage: { type: "string" },
  "retry-wait": { type: "string", default: "30" },
  help: { type: "boolean", short: "h" },
} as const;

/** npm runs scripts in the package's folder, but a path is meant from where the user stands. */
const usersPath = (path: string | undefined): string | undefined =>
  path === undefined ? undefined : resolve(process.env.INIT_CWD ?? "", path);

async function main(): Promise<void> {
  const { values: flags } = parseArgs({ options: OPTIONS });
  if (flags.help) return console.log(USAGE);
  // Without the `--`, npm takes a flag for itself, and what was meant as a rehearsal would deploy.
  const taken = Object.keys(OPTIONS).find((name) => process.env[`npm_config_${name.replace("-", "_")}`]);
  if (taken) throw new LogflumeError("config", `npm took --${taken} for itself. Write: npm run deploy -- --${taken}`);
  if (!/^\d+$/.test(flags["retry-wait"])) throw new LogflumeError("config", "--retry-wait takes a number of seconds");
  const [parametersPath, stage] = [usersPath(flags.parameters), usersPath(flags.stage)];
  process.chdir(packageRoot());

  // It holds secrets for a moment, so it is private, and goes however the command ends.
  const scratch = mkdtempSync(join(tmpdir(), "logflume-deploy-"));
  process.once("exit", () => rmSync(scratch, { recursive: true, force: true }));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const)
    process.once(signal, () => process.exit(128 + constants.signals[signal]));

  const runner = new Runner({ dryRun: flags["dry-run"], scratch, retryWaitMs: Number(flags["retry-wait"]) * 1000 });
  if (stage) await stageOnly(runner, parametersPath, stage);
  else await deploy(runner, parametersPath, { group: flags["resource-group"], subscription: flags.subscription });
}

await main().catch((error: unknown) => {
  console.error(`\ndeploy: ${messageOf(error)}`);
  process.exitCode = 1;
});
