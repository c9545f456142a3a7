import { type Address, compareIpv6, type Ipv6 } from "./address.ts";
import type { Network } from "./network.ts";

/** Sorted, without those inside another. Two networks either nest or lie apart, so the rest do not overlap. */
function outermost<T extends Address>(networks: Network<T>[], compare: (a: T, b: T) => number): Network<T>[] {
  const kept: Network<T>[] = [];
  for (const network of networks.sort((a, b) => compare(a.first, b.first) || compare(b.last, a.last))) {
    const previous = kept.at(-1);
    if (!previous || compare(network.last, previous.last) > 0) kept.push(network);
  }
  return kept;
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

const SHORTEST_INDEXED = 1000;

/** Tells by binary search whether an address is in any of its networks. IPv4 and IPv6 never match each other. */
export class NetworkSet {
  readonly #firsts4: Uint32Array;
  readonly #lasts4: Uint32Array;
  readonly #index4: Uint32Array | undefined;
  readonly #firsts6: Uint32Array;
  readonly #lasts6: Uint32Array;

  constructor(networks: readonly Network[]) {
    const isIpv4 = (network: Network): network is Network<number> => typeof network.first === "number";
    const ipv4 = outermost(networks.filter(isIpv4), (a, b) => a - b);
    const ipv6 = outermost(networks.filter((network) => !isIpv4(network)) as Network<Ipv6>[], compareIpv6);
    this.#firsts4 = new Uint32Array(ipv4.map(({ first }) => first));
    this.#lasts4 = new Uint32Array(ipv4.map(({ last }) => last));
    this.#index4 = ipv4.length >= SHORTEST_INDEXED ? indexByTop(this.#firsts4) : undefined;
    this.#firsts6 = new Uint32Array(ipv6.flatMap(({ first }) => first));
    this.#lasts6 = new Uint32Array(ipv6.flatMap(({ last }) => last));
  }

  /** With `last`, true if one network holds every address from `address` to `last`. */
  has(address: Address, last: Address = address): boolean {
    return typeof address === "number" ? this.#hasIpv4(address, last as number) : this.#hasIpv6(address, last as Ipv6);
  }

  #hasIpv4(first: number, last: number): boolean {
    const firsts = this.#firsts4;
    const top = first >>> 16;
    let low = this.#index4?.[top] ?? 0;
    for (let high = this.#index4?.[top + 1] ?? firsts.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if ((firsts[middle] as number) <= first) low = middle + 1;
      else high = middle;
    }
    return low > 0 && (this.#lasts4[low - 1] as number) >= last;
  }

  #hasIpv6(first: Ipv6, last: Ipv6): boolean {
    let low = 0;
    for (let high = this.#firsts6.length / 4; low < high; ) {
      const middle = (low + high) >>> 1;
      if (compareAt(this.#firsts6, middle, first) <= 0) low = middle + 1;
      else high = middle;
    }
    return low > 0 && compareAt(this.#lasts6, low - 1, last) >= 0;
  }
}
