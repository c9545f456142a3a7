import { setMaxListeners } from "node:events";
import { LRUCache } from "lru-cache";
import pLimit from "p-limit";
import { parseAddress } from "../../../engines/network/address.ts";
import { messageOf } from "../../../support/errors.ts";
import type { Directory } from "./directory.ts";
import type { Settings } from "./settings.ts";

export const PARALLEL_LOOKUPS = 32;
/** No name or address is longer. */
const LONGEST_QUESTION = 255;

export type Direction = "resolve" | "reverse";
export type Answer =
  | { readonly kind: "found"; readonly text: string }
  | { readonly kind: "none" }
  | { readonly kind: "error" | "timeout"; readonly cause: string };
export type Ask = (direction: Direction, question: string) => Answer | Promise<Answer>;

const NONE: Answer = { kind: "none" };

const cacheOf = (max: number, seconds: number): LRUCache<string, Answer> | undefined =>
  // Resolution 0 reads the clock each time, where the default sets a timer.
  max > 0 && seconds > 0 ? new LRUCache({ max, ttl: Math.ceil(seconds * 1000), ttlResolution: 0 }) : undefined;

/** Keeps answers between batches. Each call of the result serves one batch, and asks each of its questions once. */
export function cachedAnswers(
  directory: Directory,
  settings: Settings,
  stopping: AbortSignal,
): <T>(batch: (ask: Ask) => Promise<T>) => Promise<T> {
  const hits = cacheOf(settings.hit_cache_size, settings.hit_cache_ttl);
  const failures = cacheOf(settings.failed_cache_size, settings.failed_cache_ttl);
  const limit = pLimit(PARALLEL_LOOKUPS);
  const late: Answer = { kind: "timeout", cause: `the lookups of a batch took over ${settings.batch_timeout} seconds` };

  async function find(direction: Direction, question: string, signal: AbortSignal): Promise<Answer> {
    const address = direction === "reverse" ? parseAddress(question) : undefined;
    if (direction === "reverse" && address === undefined) return NONE;
    try {
      const found = await (address === undefined
        ? directory.addressOf(question, signal)
        : directory.nameOf(address, signal));
      if (found instanceof Error) return { kind: "error", cause: found.message };
      return found === null ? NONE : { kind: "found", text: found };
    } catch (error) {
      return signal.aborted ? late : { kind: "timeout", cause: messageOf(error) };
    }
  }

  async function findAndKeep(
    key: string,
    direction: Direction,
    question: string,
    signal: AbortSignal,
  ): Promise<Answer> {
    const answer = await find(direction, question, signal);
    // The key is copied, because text that grok cut out would keep its whole record alive.
    if (answer !== late) (answer.kind === "found" ? hits : failures)?.set(structuredClone(key), answer);
    return answer;
  }

  return async (batch) => {
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), settings.batch_timeout * 1000);
    const signal = AbortSignal.any([stopping, deadline.signal]);
    setMaxListeners(PARALLEL_LOOKUPS, signal);
    const asked = new Map<string, Promise<Answer>>();
    try {
      const result = await batch((direction, question) => {
        if (question.length > LONGEST_QUESTION) return NONE;
        const key = `${direction} ${question}`;
        const known = asked.get(key) ?? hits?.get(key) ?? failures?.get(key);
        if (known) return known;
        const answer = limit(findAndKeep, key, direction, question, signal);
        asked.set(key, answer);
        return answer;
      });
      // Lookups that a shutdown cut short must not be delivered as time-outs.
      stopping.throwIfAborted();
      return result;
    } finally {
      clearTimeout(timer);
    }
  };
}
