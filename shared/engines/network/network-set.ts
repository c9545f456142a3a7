import { type Address, compareIpv6, type Ipv6 } from "./address.ts";
import type { Network } from "./network.ts";

/** Orders addresses, IPv4 before IPv6. */
function compareAddresses(a: Address, b: Address): number {
  if (typeof a === "number") return typeof b === "number" ? a - b : -1;
  return typeof b === "number" ? 1 : compareIpv6(a, b);
}

/** Orders networks by their first address, and a network before those inside it. */
export const compareNetworks = (a: Network, b: Network): number =>
  compareAddresses(a.first, b.first) || compareAddresses(b.last, a.last);

export const isSameNetwork = (a: Network, b: Network): boolean => compareNetworks(a, b) === 0;

/** For networks in that order, the index of the smallest one around each, or -1. Two networks either nest or lie apart. */
export function parentsOf(sorted: readonly Network[]): Int32Array {
  const parents = new Int32Array(sorted.length);
  for (const [index, { last }] of sorted.entries()) {
    let parent = index - 1;
    while (parent >= 0 && compareAddresses((sorted[parent] as Network).last, last) < 0)
      parent = parents[parent] as number;
    parents[index] = parent;
  }
  return parents;
}

function compareAt(words: Uint32Array, index: number, address: Ipv6): number {
  const at = index * 4;
  return (
    (words[at] as number) - address[0] ||
    (words[at + 1] as number) - address[1] ||
    (words[at + 2] as number) - address[2] ||
    (words[at + 3] as number) - address[3]
  );
}

/** For each value of the top 16 bits, how many networks start below it. It spares a long list most of its search. */
function indexByTop(firsts: Uint32Array): Uint32Array {
  const index = new Uint32Array(0x10001);
  for (let top = 1, count = 0; top < index.length; top++) {
    while (count < firsts.length && (firsts[count] as number) >>> 16 < top) count++;
    index[top] = count;
  }
  return index;
}

/** The networks of one family, in order. An IPv6 address takes four words. */
interface Family {
  readonly firsts: Uint32Array;
  readonly lasts: Uint32Array;
  readonly parents: Int32Array;
  /** Where each stood in the list that was given. */
  readonly places: Uint32Array;
}

function familyOf(networks: readonly Network[], type: "number" | "object"): Family {
  const at = (place: number): Network => networks[place] as Network;
  const places = [...networks.keys()].filter((place) => typeof at(place).first === type);
  const sorted = places.sort((a, b) => compareNetworks(at(a), at(b))).map(at);
  return {
    firsts: new Uint32Array(sorted.flatMap(({ first }) => first)),
    lasts: new Uint32Array(sorted.flatMap(({ last }) => last)),
    parents: parentsOf(sorted),
    places: new Uint32Array(places),
  };
}

const SHORTEST_INDEXED = 1000;

/**
 * Finds the networks that hold an address. IPv4 and IPv6 never match each other. A binary search gives the last network
 * that starts at or before the address; any that holds the address is that one, or lies around it.
 */
export class NetworkSet {
  readonly #ipv4: Family;
  readonly #ipv6: Family;
  readonly #index4: Uint32Array | undefined;

  constructor(networks: readonly Network[]) {
    this.#ipv4 = familyOf(networks, "number");
    this.#ipv6 = familyOf(networks, "object");
    this.#index4 = this.#ipv4.firsts.length >= SHORTEST_INDEXED ? indexByTop(this.#ipv4.firsts) : undefined;
  }

  /** With `last`, true if one network holds every address from `address` to `last`. */
  has(address: Address, last: Address = address): boolean {
    return this.indexOf(address, last) >= 0;
  }

  /** The place, in the list that was given, of the smallest network that `has` it; of equal ones the last. Else -1. */
  indexOf(address: Address, last: Address = address): number {
    return typeof address === "number"
      ? this.#findIpv4(address, last as number)
      : this.#findIpv6(address, last as Ipv6);
  }

  #findIpv4(first: number, last: number): number {
    const { firsts, lasts, parents, places } = this.#ipv4;
    const top = first >>> 16;
    let low = this.#index4?.[top] ?? 0;
    for (let high = this.#index4?.[top + 1] ?? firsts.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if ((firsts[middle] as number) <= first) low = middle + 1;
      else high = middle;
    }
    for (let at = low - 1; at >= 0; at = parents[at] as number)
      if ((lasts[at] as number) >= last) return places[at] as number;
    return -1;
  }

  #findIpv6(first: Ipv6, last: Ipv6): number {
    const { firsts, lasts, parents, places } = this.#ipv6;
    let low = 0;
    for (let high = places.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (compareAt(firsts, middle, first) <= 0) low = middle + 1;
      else high = middle;
    }
    for (let at = low - 1; at >= 0; at = parents[at] as number)
      if (compareAt(lasts, at, last) >= 0) return places[at] as number;
    return -1;
  }
}
