import { parseArgs } from "node:util";
import { LogflumeError } from "../shared/support/errors.ts";
import { didYouMean } from "../shared/support/nearest.ts";

const OPTIONS = {
  "path.config": { type: "string", short: "f" },
  "config.string": { type: "string", short: "e" },
  "pipeline.workers": { type: "string", short: "w" },
  "config.test_and_exit": { type: "boolean", short: "t" },
  "path.data": { type: "string" },
  "log.level": { type: "string" },
  "pipeline.ecs_compatibility": { type: "string" },
  "pipeline.id": { type: "string" },
  once: { type: "boolean" },
  connect: { type: "boolean" },
  json: { type: "boolean" },
  interfaces: { type: "string" },
  serve: { type: "string" },
  retention: { type: "string" },
  kibana: { type: "string" },
  "dry-run": { type: "boolean" },
  without: { type: "string" },
  output: { type: "string" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "V" },
} as const;

export type Flags = {
  readonly [Name in keyof typeof OPTIONS]?: (typeof OPTIONS)[Name]["type"] extends "string" ? string : boolean;
};

export const USAGE = `Usage:
  logflume -f PATH | -e TEXT [--once]      run a pipeline until its inputs end or it is stopped
  logflume demo [FILE...]                  run the whole job locally, on generated or given flow logs
  logflume check PATH...                   report every problem of a pipeline, connecting to nothing
  logflume check --connect PATH...         also try its storage and Elasticsearch, indexing nothing
  logflume test PATH...                    run a pipeline's own test file (NAME.test.yaml)
  logflume setup [-f PATH] [--dry-run]     install the index template; also --retention 30d, --kibana URL
  logflume inventory FILE...               print a CSV of names for addresses, from az output; --output FILE, --without VNET,...
  logflume estimate -f PATH [--json]       print the monthly bill, from the last hour of logs; or --interfaces N
  logflume status -f PATH [--json]         show whether each input keeps up; --serve PORT serves the page
  logflume dead-letters list -f PATH       show what could not be delivered; --json prints an object a line
  logflume dead-letters replay -f PATH     send it again, and remove what succeeds

Options:
  -f, --path.config PATH                   a .conf file, a folder whose .conf files are joined in name order, or a pipelines.yml
  -e, --config.string TEXT                 the pipeline itself; stdin and stdout if it has no input or output
  -w, --pipeline.workers N                 threads for blob and scheduled inputs (default 1)
  -t, --config.test_and_exit               check the pipeline and exit
      --once                               one sweep or run of each input, then exit
      --path.data FOLDER                   where state is kept when AzureWebJobsStorage is unset (default .logflume)
      --pipeline.id NAME                   the name that state is kept under (default: the file's or folder's)
      --pipeline.ecs_compatibility MODE    disabled, v1 or v8 (default v8)
      --log.level LEVEL                    debug, info, warn or error (default info)
  -h, --help, -V, --version

Exit status: 0 success, 1 a refused pipeline or bad usage, 2 work left undelivered or a failed connection.
`;

export function usageError(message: string): LogflumeError {
  return new LogflumeError("config", `${message}\nRun "logflume --help" for usage.`);
}

/** Flags that another command must not pass over: it would do in earnest what `--dry-run` was meant to show. */
const ONLY_FOR = {
  "dry-run": "setup",
  retention: "setup",
  kibana: "setup",
  without: "inventory",
  output: "inventory",
} as const;

export function refuseMisplacedFlags(flags: Flags, command: string | undefined): void {
  for (const [flag, owner] of Object.entries(ONLY_FOR))
    if (flag in flags && command !== owner) throw usageError(`--${flag} is only for logflume ${owner}`);
}

export function parseArguments(args: string[]): { flags: Flags; words: string[] } {
  try {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    return { flags: values, words: positionals };
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    const unknown = /^Unknown option '(.+?)'/.exec(message)?.[1];
    if (unknown === undefined) throw usageError(message);
    throw usageError(
      `there is no option ${unknown}.${didYouMean(
        unknown,
        Object.keys(OPTIONS).map((name) => `--${name}`),
      )}`,
    );
  }
}

export function wholeNumber(flag: string, text: string, least: number, most: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw usageError(`${flag} takes a whole number from ${least} to ${most}, not "${text}"`);
}
