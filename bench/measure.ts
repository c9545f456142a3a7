import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, createReadStream, mkdirSync, mkdtempSync, openSync, rmSync, writeFileSync } from "node:fs";
import { devNull } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { buildSync } from "esbuild";
import { packageRoot } from "../shared/support/package.ts";

export const ROOT = packageRoot();
export const LOGFLUME = join(ROOT, "dist", "cli", "logflume.js");

// Inside the project, so that the scripts built here find its packages.
mkdirSync(join(ROOT, ".cache"), { recursive: true });
const FOLDER = mkdtempSync(join(ROOT, ".cache", "bench-"));
process.on("exit", () => rmSync(FOLDER, { recursive: true, force: true }));

export function scratchFile(name: string, content?: string): string {
  if (content !== undefined) writeFileSync(join(FOLDER, name), content);
  return join(FOLDER, name);
}

/** A script of this folder as plain JavaScript, so that it does not pay for stripping its types. */
export function builtScript(name: string): string {
  const outfile = scratchFile(`${name}.mjs`);
  buildSync({
    entryPoints: [join(import.meta.dirname, `${name}.ts`)],
    outfile,
    bundle: true,
    packages: "external",
    format: "esm",
    platform: "node",
  });
  return outfile;
}

const USAGE_HOOK = pathToFileURL(builtScript("usage")).href;

export interface Usage {
  readonly cpuSeconds: number;
  readonly seconds: number;
  readonly peakMb: number;
  readonly requests: number;
  readonly log: string;
}

export interface RunOptions {
  readonly stdin?: string;
  readonly stdout?: string;
  readonly env?: Record<string, string>;
}

/** Runs Node to its end, and gives what the whole process used. Throws if it fails. */
export async function measure(
  args: readonly string[],
  { stdin = devNull, stdout = devNull, env }: RunOptions = {},
): Promise<Usage> {
  const files = [openSync(stdin, "r"), openSync(stdout, "w")];
  const startedMs = performance.now();
  const child = spawn(process.execPath, ["--import", USAGE_HOOK, ...args], {
    cwd: ROOT,
    env: { PATH: process.env.PATH, ...env },
    stdio: [...files, "pipe", "pipe"],
  });
  const [[code], log, usage] = await Promise.all([
    once(child, "exit"),
    text(child.stdio[2] as Readable),
    text(child.stdio[3] as Readable),
  ]);
  const seconds = (performance.now() - startedMs) / 1000;
  for (const file of files) closeSync(file);
  if (code !== 0) throw new Error(`${args.join(" ")} exited with ${code}:\n${log.slice(-2000)}`);
  return { ...JSON.parse(usage), seconds, log };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? Number.NaN) + (sorted[sorted.length >> 1] ?? Number.NaN)) / 2;
}

export interface Comparison<T> {
  /** The median of each side, and the median of the runs' ratios of `a` to `b`. */
  of(figure: (result: T) => number): { a: number; b: number; ratio: number };
}

/** Runs two sides in turn, so that a drift in the machine's speed falls on both. */
export async function compare<T>(runs: number, a: () => Promise<T>, b: () => Promise<T>): Promise<Comparison<T>> {
  const pairs: [T, T][] = [];
  for (let run = 0; run < runs; run++) pairs.push([await a(), await b()]);
  return {
    of: (figure) => ({
      a: median(pairs.map(([first]) => figure(first))),
      b: median(pairs.map(([, second]) => figure(second))),
      ratio: median(pairs.map(([first, second]) => figure(first) / figure(second))),
    }),
  };
}

/** Throws unless both files hold the same `count` events. */
export async function checkEqualEvents(ours: string, theirs: string, count: number): Promise<void> {
  const linesOf = (path: string): AsyncIterableIterator<string> =>
    createInterface({ input: createReadStream(path) })[Symbol.asyncIterator]();
  const [left, right] = [linesOf(ours), linesOf(theirs)];
  for (let seen = 0; ; seen++) {
    const [a, b] = [await left.next(), await right.next()];
    if (a.done && b.done && seen === count) return;
    if (a.done || b.done || !isDeepStrictEqual(JSON.parse(a.value), JSON.parse(b.value))) {
      throw new Error(`event ${seen + 1} of ${count} differs:\n${a.value}\n${b.value}`);
    }
  }
}

/** One line of the report. */
export interface Figure {
  readonly measure: string;
  readonly result: string;
  readonly target?: { readonly text: string; readonly met: boolean };
}

export const atMost = (limit: number, value: number): Figure["target"] => ({
  text: `at most ${limit}`,
  met: value <= limit,
});
export const fixed = (value: number, places = 2): string => value.toFixed(places);
