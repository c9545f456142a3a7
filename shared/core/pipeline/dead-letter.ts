import { redact } from "../../support/secret.ts";
import { type PackedEvent, packEvent } from "../event/pack.ts";
import type { Batch, RawRecord, Reject } from "./batch.ts";
import { rootId } from "./lineage.ts";
import type { Pipeline } from "./pipeline.ts";
import type { Failure } from "./run-filters.ts";

export interface LetterHead extends Omit<Failure, "event"> {
  /** The identity of the event. */
  readonly id: string;
  /** The id of the input that read it, or of the filter that made it. */
  readonly input: string;
  readonly source: string;
  readonly position: string;
  /** Signatures of the input and of `Pipeline.copying` when it was stored. Format 1 has neither. */
  readonly inputSignature?: string;
  readonly copying?: string;
}

/** The record that could not be decoded, or the event as the input gave it, so a replay runs today's filters. */
export type Original = { readonly record: RawRecord } | { readonly event: PackedEvent };

export type DeadLetter = LetterHead & Original;

const LONGEST_REASON = 2000;
const storable = (reason: string): string => redact(reason).slice(0, LONGEST_REASON);

export function letterForReject(input: string, { record, kind, reason }: Reject): DeadLetter {
  const { key, source, position } = record.origin;
  const id = `${key}-${record.firstOrdinal ?? 0}`;
  // Copied field by field, because an origin may compute them on demand.
  const stored = {
    text: record.text,
    header: record.header,
    firstOrdinal: record.firstOrdinal,
    origin: { key, source, position },
  };
  return { id, input, kind, reason: storable(reason), source, position, record: stored };
}

/** The letters of an event's pieces share one packed original. */
export async function lettersForFailures(
  input: string,
  failures: readonly Failure[],
  reread: Batch["reread"],
): Promise<DeadLetter[]> {
  if (failures.length === 0) return [];
  const originals = new Map((await reread()).map((event) => [rootId(event), event]));
  const packed = new Map<string, PackedEvent>();
  return failures.map(({ event, ...failure }) => {
    const root = rootId(event);
    const original = packed.get(root) ?? packEvent(originals.get(root) ?? event);
    packed.set(root, original);
    const { source, position } = original.origin;
    return {
      ...failure,
      id: event.id,
      input,
      reason: storable(failure.reason),
      source,
      position,
      event: original,
    };
  });
}

/** The letter with what a replay needs to tell how the pipeline has been edited since. */
export function signed(letter: DeadLetter, { inputs, copying }: Pipeline): DeadLetter {
  return { ...letter, inputSignature: inputs.find(({ id }) => id === letter.input)?.signature, copying };
}
