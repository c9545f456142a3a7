/** What a replay owes for the letters of one original, given what today's pipeline makes of it. */
import type { Event } from "../event/event.ts";
import type { DeadLetter } from "./dead-letter.ts";
import { ancestryOf, destinationOf, pieceOf, wayOf } from "./lineage.ts";
import type { CompiledOutput } from "./pipeline.ts";
import type { Failure } from "./run-filters.ts";

export interface Offer {
  readonly event: Event;
  readonly output: CompiledOutput;
}

/** Where an event has come to. */
export type Fate = Offer | Failure | { readonly event: Event; readonly end: "dropped" | "unrouted" };

/** The letter is settled once the offers are written, and the failures and refusals are letters in its place. */
export interface Debt {
  readonly offers: readonly Offer[];
  readonly failures: readonly Failure[];
}

export const NO_OUTPUT = "the pipeline now sends this event to no output, or only to ones that have it";

const isOffer = (fate: Fate): fate is Offer => !("kind" in fate) && "output" in fate;
const isFailure = (fate: Fate): fate is Failure => "kind" in fate;
const isRepeatable = ({ output }: Offer): boolean => output.instance.deduplicates === true;
const hasEnded = (fate: Fate, end: string): boolean => "end" in fate && fate.end === end;

/** Format 1 kept only the output's id, and a generated one may have passed to another output of the same plugin. */
function toRefuser({ refuser, output: id }: DeadLetter, offers: readonly Offer[]): Offer[] {
  if (refuser !== undefined) return offers.filter(({ event, output }) => destinationOf(event, output) === refuser);
  const named = offers.find(({ output }) => output.id === id)?.output;
  const isGenerated = named?.id.replace(/-\d+$/, "") === named?.name;
  return offers.filter(({ output }) => output === named || (isGenerated && output.name === named?.name));
}

export class Debts {
  readonly #copying: string;
  readonly #pieces: Map<string, Fate[]>;
  /** For a piece, itself and the pieces made from it. */
  readonly #under = new Map<string, string[]>();
  /** The letters of a record's pieces mostly have one debt, which must not be worked out for each. */
  readonly #wholeDebts = new Map<string, Debt | undefined>();

  /** `copying` is today's signature of the filters that give pieces their identities. */
  constructor(fates: readonly Fate[], copying: string) {
    this.#copying = copying;
    this.#pieces = Map.groupBy(fates, ({ event }) => pieceOf(event.id));
    for (const piece of this.#pieces.keys()) {
      for (const ancestor of ancestryOf(piece))
        this.#under.get(ancestor)?.push(piece) ?? this.#under.set(ancestor, [piece]);
    }
  }

  /** Undefined if no output would get the letter's event, and no filter drops it or fails on it. The letter then stays. */
  of(letter: DeadLetter): Debt | undefined {
    const pieces = this.#piecesOf(letter);
    if (!pieces) {
      const key = [wayOf(letter.id), letter.refuser ?? letter.output, letter.takers];
      return this.#whole(key, () => this.#debt(letter, [...this.#pieces.keys()]));
    }
    const debt = this.#debt(letter, pieces);
    const refuser = toRefuser(letter, debt?.offers ?? []);
    if (letter.copying !== undefined || refuser.length === 0 || !refuser.every(isRepeatable)) return debt;
    // Format 1 cannot tell whether its id is now another piece's, so all of them go where a repeat does no harm.
    const offered = (): Offer[] => toRefuser(letter, [...this.#pieces.values()].flat().filter(isOffer));
    return this.#whole([letter.output], () => ({ offers: offered().filter(isRepeatable), failures: [] }));
  }

  #whole(key: unknown[], work: () => Debt | undefined): Debt | undefined {
    const text = JSON.stringify(key);
    if (!this.#wholeDebts.has(text)) this.#wholeDebts.set(text, work());
    return this.#wholeDebts.get(text);
  }

  /** Undefined if its identity may now be another piece's, or is nobody's, so that only the whole record is sure to hold it. */
  #piecesOf({ id, kind, copying = this.#copying, ...letter }: DeadLetter): string[] | undefined {
    if (copying !== this.#copying || "record" in letter) return undefined;
    const piece = pieceOf(id);
    if (kind !== "refused") return this.#under.get(piece);
    return this.#pieces.has(piece) ? [piece] : undefined;
  }

  #debt(letter: DeadLetter, pieces: readonly string[]): Debt | undefined {
    const way = wayOf(letter.id);
    const isOnWay = ({ event }: Fate): boolean => way.startsWith(wayOf(event.id)) || wayOf(event.id).startsWith(way);
    const [offers, failures, stranded]: [Offer[], Failure[], Failure[]] = [[], [], []];
    let anyDropped = false;
    for (const piece of pieces) {
      const fates = this.#pieces.get(piece) ?? [];
      const offered = fates.filter(isOffer);
      const refuser = toRefuser(letter, offered);
      const lacking = offered.filter(({ event, output }) => !letter.takers?.includes(destinationOf(event, output)));
      const [wanted, failed] = refuser.length > 0 ? [refuser, []] : [lacking, fates.filter(isFailure)];
      offers.push(...wanted);
      failures.push(...failed);
      const isDropped = fates.some((fate) => hasEnded(fate, "dropped") && isOnWay(fate));
      anyDropped ||= isDropped;
      if (wanted.length + failed.length > 0 || isDropped) continue;
      // An event that has only been through an output on the side of a link lives on in its pieces.
      const isLast = this.#under.get(piece)?.length === 1;
      const left = fates.find((fate) => hasEnded(fate, "unrouted") || (isLast && isOnWay(fate)));
      if (left) stranded.push({ event: left.event, kind: "refused", reason: NO_OUTPUT });
    }
    return offers.length + failures.length > 0 || anyDropped
      ? { offers, failures: failures.concat(stranded) }
      : undefined;
  }
}
