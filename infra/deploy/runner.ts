import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, LogflumeError, messageOf } from "../../shared/support/errors.ts";

const ADVICE: Record<string, string> = {
  az: "Install the Azure CLI: https://aka.ms/azure-cli",
  func: "Install the Azure Functions Core Tools: npm install -g azure-functions-core-tools@4",
};
const TRIES = 10;
/** There az, func and npm are batch files, which only a shell can start. */
const NEEDS_SHELL = process.platform === "win32";

const quoted = (word: string): string => (/^[\w@%+=:,./\\-]+$/.test(word) ? word : `"${word}"`);

export const commandLine = (program: string, args: readonly string[]): string =>
  [program, ...args].map(quoted).join(" ");

export type RunOptions = { cwd?: string; showsOutput?: boolean };
type Setup = { dryRun: boolean; scratch: string; retryWaitMs: number };

/** Prints each step and command, and unless this is a dry run, runs it. */
export class Runner {
  readonly dryRun: boolean;
  readonly scratch: string;
  readonly #retryWaitMs: number;
  #steps = 0;

  constructor({ dryRun, scratch, retryWaitMs }: Setup) {
    this.dryRun = dryRun;
    this.scratch = scratch;
    this.#retryWaitMs = retryWaitMs;
  }

  step(title: string): void {
    console.log(`\n${++this.#steps}. ${title}`);
  }

  note(message: string): void {
    console.log(`   ${message.replaceAll("\n", "\n   ")}`);
  }

  /** Gives the standard output, which may hold keys and so is never put in an error. */
  async run(program: string, args: readonly string[], { cwd, showsOutput }: RunOptions = {}): Promise<string> {
    const line = commandLine(program, args);
    this.note(`$ ${line}`);
    if (this.dryRun) return "";
    const [command, words] = NEEDS_SHELL ? [line, []] : [program, args];
    const child = spawn(command, words, {
      cwd,
      shell: NEEDS_SHELL,
      stdio: ["ignore", showsOutput ? "inherit" : "pipe", "pipe"],
    });
    const stop = (): boolean => child.kill();
    process.once("exit", stop);
    const [[code], output, complaints] = await Promise.all([
      once(child, "close"),
      child.stdout ? text(child.stdout) : "",
      child.stderr ? text(child.stderr) : "",
    ])
      .catch((error: unknown) => {
        if (codeOf(error) !== "ENOENT") throw error;
        throw new LogflumeError("config", `${program} is not installed. ${ADVICE[program] ?? ""}`.trim());
      })
      .finally(() => process.off("exit", stop));
    if (code !== 0) throw new LogflumeError("unavailable", `${line} failed.\n${complaints}`.trim());
    return output;
  }

  /** An az command's answer. In a dry run it is `supposed`, which should be that of a first deployment. */
  async az<Answer>(args: readonly string[], supposed: Answer): Promise<Answer> {
    const output = await this.run("az", [...args, "--output", "json"]);
    if (output.trim() === "") return supposed;
    try {
      return JSON.parse(output);
    } catch {
      throw new LogflumeError("unavailable", `az ${args.slice(0, 3).join(" ")} did not answer with JSON`);
    }
  }

  /** Says that the command waits for something that time may cure. False, at once, if the tries are used up. */
  async waitFor(what: string, tried: number, tries = TRIES): Promise<boolean> {
    if (tried >= tries) return false;
    this.note(`Waiting for ${what}, then trying again (${tried} of ${tries} tries used).`);
    await sleep(this.#retryWaitMs);
    return true;
  }

  /** Tries again after a failure that time may cure, which is what `waitingFor` names. */
  async patiently<T>(waitingFor: string, work: () => Promise<T>, tries = TRIES): Promise<T> {
    for (let tried = 1; ; tried++) {
      try {
        return await work();
      } catch (error) {
        if (tried < tries) this.note(messageOf(error));
        if (!(await this.waitFor(waitingFor, tried, tries))) throw error;
      }
    }
  }
}
