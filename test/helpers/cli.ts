import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { scratch } from "./pipeline.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Starts the command from source, in a scratch folder. `ended` gives `{ code, stdout, stderr }`; `output` grows meanwhile. */
export function startLogflume(args, { env = {}, cwd = scratch(), script = `${ROOT}cli/logflume.ts` } = {}) {
  const child = spawn(process.execPath, [script, ...args], { cwd, env: { PATH: process.env.PATH, ...env } });
  onTestFinished(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  child.stdin.on("error", () => {});
  const ended = new Promise((resolve) => child.on("close", (code) => resolve({ ...output, code })));
  return { child, output, ended };
}

export function logflume(args, { stdin = "", ...options } = {}) {
  const { child, ended } = startLogflume(args, options);
  child.stdin.end(stdin);
  return ended;
}

export const jsonLines = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
