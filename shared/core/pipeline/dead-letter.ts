import type { ErrorKind } from "../../support/errors.ts";
import { redact } from "../../support/secret.ts";
import type { Event } from "../event/event.ts";
import { type PackedEvent, packEvent } from "../event/pack.ts";
import type { Batch, RawRecord, Reject } from "./batch.ts";
import type { Failure } from "./run-filters.ts";

interface LetterHead {
  /** The identity of the event. */
  readonly id: string;
  /** The id of the input that read it, or of the filter that made it. */
  readonly input: string;
  /** The id of the output that refused it. */
  readonly output?: string;
  readonly kind: ErrorKind;
  readonly reason: string;
  readonly source: string;
  readonly position: string;
}

/** It holds the record that could not be decoded, or the event as the input gave it, so a replay runs today's filters. */
export type DeadLetter = LetterHead & ({ readonly record: RawRecord } | { readonly event: PackedEvent });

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

/** The identity of the event that the input gave, for it and all its copies. */
export const rootId = ({ origin, ordinal }: Event): string => `${origin.key}-${ordinal}`;

export async function lettersForFailures(
  input: string,
  failures: readonly Failure[],
  reread: Batch["reread"],
): Promise<DeadLetter[]> {
  if (failures.length === 0) return [];
  const originals = new Map((await reread()).map((event) => [rootId(event), event]));
  return failures.map(({ event, kind, reason, output }) => ({
    id: event.id,
    input,
    output,
    kind,
    reason: storable(reason),
    source: event.origin.source,
    position: event.origin.position,
    event: packEvent(originals.get(rootId(event)) ?? event),
  }));
}
