import { ConfigError } from "../shared/core/config/problem.ts";
import { kindOf, messageOf } from "../shared/support/errors.ts";
import { didYouMean } from "../shared/support/nearest.ts";
import { parseArguments, refuseMisplacedFlags, USAGE, usageError } from "./arguments.ts";
import { Invocation } from "./invocation.ts";

const EXIT_GRACE_MS = 200;

/** Returns the exit status. */
type Command = (invocation: Invocation, words: string[]) => Promise<number>;

const COMMANDS = new Map<string, () => Promise<Command>>([
  ["demo", async () => (await import("./demo/index.ts")).demo],
  ["check", async () => (await import("./check.ts")).check],
  ["test", async () => (await import("./test-command/index.ts")).test],
  ["estimate", async () => (await import("./estimate.ts")).estimate],
  ["status", async () => (await import("./status.ts")).status],
  ["setup", async () => (await import("./setup/index.ts")).setup],
  ["inventory", async () => (await import("./inventory/index.ts")).inventory],
  ["dead-letters", async () => (await import("./dead-letters.ts")).deadLetters],
]);

/** The first signal lets work under way finish and commit. A second ends the process at once. */
function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"] as const)
    process.on(name, () => (stop.signal.aborted ? process.exit(2) : stop.abort()));
  // A failed write is reported to the writer; without a listener it would also crash the process.
  process.stdout.on("error", () => stop.abort());
  return stop.signal;
}

async function dispatch(args: string[]): Promise<number> {
  const { flags, words } = parseArguments(args);
  if (flags.help || flags.version) {
    process.stdout.write(
      flags.help ? USAGE : `logflume ${(await import("../shared/support/package.ts")).packageVersion()}\n`,
    );
    return 0;
  }
  if (args.length === 0) {
    process.stderr.write(USAGE);
    return 1;
  }
  const [name, ...rest] = words;
  const load = name === undefined ? async () => (await import("./run.ts")).run : COMMANDS.get(name);
  if (!load)
    throw usageError(
      `there is no command "${name}".${didYouMean(name ?? "", COMMANDS.keys()) || " To run a pipeline, use -f PATH."}`,
    );
  refuseMisplacedFlags(flags, name);
  const invocation = await Invocation.open(flags, stopSignal());
  try {
    return await (await load())(invocation, rest);
  } finally {
    await invocation.close();
  }
}

export async function main(args: string[]): Promise<void> {
  try {
    process.exitCode = await dispatch(args);
  } catch (error) {
    process.stderr.write(error instanceof ConfigError ? `${error.message}\n` : `logflume: ${messageOf(error)}\n`);
    process.exitCode = kindOf(error) === "config" ? 1 : 2;
  }
  // An input that was left waiting, or a driver's idle socket, must not keep a finished command alive. Exiting at once
  // can hang for good: Node waits for V8's compiler threads, and one of them may be waiting for a garbage collection.
  const exitSoon = (): unknown => setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
  process.stdout.write("", () => process.stderr.write("", exitSoon));
}
