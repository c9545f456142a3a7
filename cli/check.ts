import { readPipeline } from "../shared/core/config/find-pipelines.ts";
import { ConfigError } from "../shared/core/config/problem.ts";
import { kindOf, messageOf } from "../shared/support/errors.ts";
import type { Invocation } from "./invocation.ts";
import { namedPipelines } from "./named-pipelines.ts";

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

async function checkOne(invocation: Invocation, path: string): Promise<boolean> {
  try {
    const { warnings } = await invocation.compile(readPipeline(path));
    process.stderr.write(`${path}: OK${warnings.length > 0 ? `, with ${counted(warnings.length, "warning")}` : ""}\n`);
    return true;
  } catch (error) {
    if (kindOf(error) !== "config") throw error;
    const errors =
      error instanceof ConfigError ? error.problems.filter(({ severity }) => severity === "error").length : 1;
    process.stderr.write(`${messageOf(error)}\n${path}: ${counted(errors, "error")}\n`);
    return false;
  }
}

export async function check(invocation: Invocation, words: string[]): Promise<number> {
  let refused = false;
  for (const path of namedPipelines("check", words, invocation.flags))
    if (!(await checkOne(invocation, path))) refused = true;
  if (refused) return 1;
  return invocation.flags.connect ? (await import("./check-connections.ts")).checkConnections(invocation, words) : 0;
}
