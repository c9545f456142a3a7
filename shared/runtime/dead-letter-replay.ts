import type { DeadLetter } from "../core/pipeline/dead-letter.ts";
import { NO_OUTPUT } from "../core/pipeline/owed.ts";
import type { Pipeline } from "../core/pipeline/pipeline.ts";
import { replay } from "../core/pipeline/replay.ts";
import { type Entrance, entranceOf } from "../core/pipeline/replay-entrance.ts";
import { messageOf } from "../support/errors.ts";
import type { App } from "./app.ts";
import { regroupSingleLetters } from "./earlier/single-letters.ts";
import type { Bundle } from "./state/letter-rows.ts";

const ORIGINALS_PER_BATCH = 200;
/** An original can be split into pieces that take many times its size. */
const CHARACTERS_PER_BATCH = 2 ** 19;

export interface ReplayResult {
  delivered: number;
  /** Failed again, unreadable, or with nowhere to go. They stay. */
  kept: number;
}

const lettersOf = ({ letters }: Bundle): DeadLetter[] => letters.map(({ letter }) => letter);

/**
 * Sends a pipeline's dead letters again. A letter is removed only when an output accepts its event or a filter drops it.
 * Throws if an output is down; nothing is lost then.
 */
export async function replayDeadLetters(app: App, pipeline: Pipeline): Promise<ReplayResult> {
  const { log, signal } = app.host;
  const store = app.deadLetters(pipeline);
  const result: ReplayResult = { delivered: 0, kept: 0 };
  const stuck = new Map<string, number>();
  const noteStuck = (cause: string, count: number): void => void stuck.set(cause, (stuck.get(cause) ?? 0) + count);
  // A row that this replay writes may come up later in the listing.
  const written = new Set<string>();
  let pending: { bundle: Bundle; entrance: Entrance }[] = [];
  let characters = 0;

  const replayPending = async (): Promise<void> => {
    for (const group of Map.groupBy(pending, ({ entrance }) => entrance.id).values()) {
      const bundles = group.map(({ bundle }) => bundle);
      const replayed = await replay(pipeline, group[0]?.entrance as Entrance, bundles.map(lettersOf));
      const changes = replayed.map((each, index) => {
        const bundle = bundles[index] as Bundle;
        result.kept += each.kept;
        result.delivered += bundle.letters.length - each.kept;
        if (each.stuck.size > 0) noteStuck(NO_OUTPUT, each.stuck.size);
        return { bundle, kept: bundle.letters.filter(({ letter }) => each.stuck.has(letter)), fresh: each.fresh };
      });
      for (const key of await store.settle(changes)) written.add(key);
    }
    [pending, characters] = [[], 0];
  };
  const unreadable = (error: unknown): void => {
    result.kept++;
    log.error("a dead letter cannot be read", { error: messageOf(error) });
  };

  await regroupSingleLetters(store);
  for await (const bundle of store.bundles(unreadable)) {
    signal.throwIfAborted();
    if (written.has(bundle.key)) continue;
    const letter = lettersOf(bundle)[0] as DeadLetter;
    const entrance = entranceOf(pipeline, letter);
    if (entrance) {
      pending.push({ bundle, entrance });
      characters += JSON.stringify(letter).length;
    } else {
      result.kept += bundle.letters.length;
      noteStuck(
        `it is not plain where they came from. Give that plugin id => "${letter.input}"`,
        bundle.letters.length,
      );
    }
    if (pending.length >= ORIGINALS_PER_BATCH || characters >= CHARACTERS_PER_BATCH) await replayPending();
  }
  await replayPending();
  for (const [cause, letters] of stuck) log.warn("dead letters were not sent, and stay", { letters, cause });
  return result;
}
