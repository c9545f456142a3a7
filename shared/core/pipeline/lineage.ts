/**
 * The parts of an identity. `KEY-ORDINAL` is the event that the input gave. `.N` follows for each copy that a filter
 * makes, and `.pHASH` for each link that it crosses.
 */
import { digest } from "../../support/digest.ts";
import type { Event } from "../event/event.ts";

const LINK_PARTS = /\.p[^.]+/g;

/** From the address alone, so that other edits leave it. `earlier` counts the times that the event was sent there. */
export function linkPart(address: string, earlier: number): string {
  return `.p${digest(address).slice(0, 8)}${earlier > 0 ? `n${earlier}` : ""}`;
}

/** The identity of the event that the input gave, for it and all its copies. */
export const rootId = ({ origin, ordinal }: Event): string => `${origin.key}-${ordinal}`;

export const rootOf = (id: string): string => id.split(".", 1)[0] as string;

/** The links that an event has crossed. */
export const wayOf = (id: string): string => id.match(LINK_PARTS)?.join("") ?? "";

/** The identity without its links, which the copies that links make of one event share. */
export const pieceOf = (id: string): string => id.replace(LINK_PARTS, "");

/** A piece, and each that it was made from. */
export function ancestryOf(piece: string): string[] {
  return piece.split(".").map((_part, index, parts) => parts.slice(0, index + 1).join("."));
}

/** An output, as reached over certain links. */
export const destinationOf = (event: Event, { signature }: { signature: string }): string =>
  signature + wayOf(event.lineage);
