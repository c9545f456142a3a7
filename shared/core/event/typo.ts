import { LogflumeError } from "../../support/errors.ts";

/** What to look for in the pipeline: some text, in the value of `key` if that is given. */
export type Written = { readonly text: string; readonly key?: string };
export type TypoListener = (written: Written, message: string) => void;

/** Not an argument, because every filter compiles its references through helpers that have no context. */
let listener: TypoListener | undefined;

/** Runs `work`, whose typos go to `listen` until it returns or first waits. */
export function listeningForTypos<T>(listen: TypoListener, work: () => T): T {
  const outer = listener;
  listener = listen;
  try {
    return work();
  } finally {
    listener = outer;
  }
}

/**
 * Reports a mistake that Logstash notices only when an event reaches it, if ever. While a filter is compiled, that is
 * a warning which ends with the `effect`. Anywhere else it throws a `config` error.
 */
export function noteTypo(written: Written, mistake: string, effect: string): void {
  if (!listener) throw new LogflumeError("config", mistake);
  listener(written, `${mistake} ${effect}`);
}

/** An event reached a typo. Trying again cannot help. */
export class TypoError extends LogflumeError {}

/** Notes a typo, and gives the function that fails an event which reaches it. */
export function failingTypo(written: Written, mistake: string): () => never {
  noteTypo(written, mistake, "The filter fails on each event that reaches this.");
  return () => {
    throw new TypoError("filter", mistake);
  };
}
