import { BlockList, isIP } from "node:net";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { formatAddress, formatInFull, parseAddress } from "../../../shared/engines/network/address.ts";
import { networkOf, parseConfiguredNetwork, parseNetwork } from "../../../shared/engines/network/network.ts";
import { NetworkSet } from "../../../shared/engines/network/network-set.ts";

const seeded = { seed: 41, numRuns: 1000 };
const word = fc.oneof(fc.constantFrom(0, 1, 0x10000, 2 ** 31, 2 ** 32 - 1), fc.integer({ min: 0, max: 2 ** 32 - 1 }));
const ipv6 = fc.tuple(word, word, word, word);

test("text is an address exactly when Node says so", async () => {
  const pieces = [
    "0",
    "1",
    "01",
    "255",
    "256",
    "aBc",
    "12345",
    "g",
    ":",
    "::",
    ".",
    "1.2.3.4",
    "1:2:3:",
    "f:f:f:f",
    " ",
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => parts.join(""));
  await fc.assert(
    fc.property(fc.oneof(text, fc.ipV4Extended(), fc.ipV6()), (candidate) => {
      return (parseAddress(candidate) !== undefined) === (isIP(candidate) !== 0);
    }),
    { ...seeded, numRuns: 20_000 },
  );
});

test("an address survives being written and read", async () => {
  await fc.assert(
    fc.property(fc.oneof(word, ipv6), (address) => {
      expect([parseAddress(formatAddress(address)), parseAddress(formatInFull(address))]).toEqual([address, address]);
    }),
    seeded,
  );
});

test.each([
  ["[2001:DB8::1]", "2001:db8::1"],
  ["fe80::1%eth0", "fe80::1"],
  ["::ffff:c000:201", "::ffff:192.0.2.1"],
  ["64:ff9b::192.0.2.1", "64:ff9b::c000:201"],
])("%s is %s", (text, shortest) => {
  expect(formatAddress(parseAddress(text))).toBe(shortest);
});

test("ip-cidr and the integer parser give the same networks", async () => {
  const address = fc.oneof(word.map(formatAddress), ipv6.map(formatAddress), fc.ipV6(), fc.constant("010.1.1.1"));
  await fc.assert(
    fc.property(address, fc.oneof(fc.nat(33), fc.nat(130)), (text, prefix) => {
      expect(parseConfiguredNetwork(`${text}/${prefix}`)).toEqual(parseNetwork(`${text}/${prefix}`));
    }),
    seeded,
  );
});

test.each(["10.0.0.0/", "10.0.0.0/08", "10.0.0.0/255.0.255.0", "::/255.0.0.0", "10.0.0.0/8/8", "::/129", "/8"])(
  "%s is not a network",
  (text) => expect(parseConfiguredNetwork(text)).toBeUndefined(),
);

test.each([
  ["ipv4", word, 32],
  ["ipv6", ipv6, 128],
])("a set of %s networks agrees with Node's BlockList", async (family, address, bits) => {
  const networks = fc.array(fc.tuple(address, fc.integer({ min: 1, max: bits })));
  await fc.assert(
    fc.property(networks, fc.array(address), (subnets, others) => {
      const list = new BlockList();
      for (const [base, prefix] of subnets) list.addSubnet(formatInFull(base), prefix, family);
      const ranges = subnets.map(([base, prefix]) => networkOf(base, prefix));
      const set = new NetworkSet(ranges);
      const probes = [...others, ...ranges.flatMap(({ first, last }) => [first, last])];
      return probes.every((probe) => set.has(probe) === list.check(formatInFull(probe), family));
    }),
    { ...seeded, numRuns: 300 },
  );
});

test("the most specific network wins, for IPv4 and IPv6 in one list, as in a plain scan", async () => {
  const toBigInt = (address) => [address].flat().reduce((sum, part) => (sum << 32n) + BigInt(part), 0n);
  const bitsOf = (address) => (typeof address === "number" ? 32 : 128);
  const holds = ([base, prefix], address) =>
    bitsOf(base) === bitsOf(address) && (toBigInt(base) ^ toBigInt(address)) >> BigInt(bitsOf(base) - prefix) === 0n;
  const subnet = fc.oneof(fc.tuple(word, fc.nat(32)), fc.tuple(ipv6, fc.nat(128)));
  // So many networks turn on the index by top bits.
  const filler = Array.from({ length: 1000 }, (_, n) => [n * 4_000_000, 24]);
  const lists = fc
    .tuple(fc.array(subnet, { maxLength: 30, size: "max" }), fc.nat(20))
    .map(([some, roll]) => [some, roll === 7 ? [...some, ...filler] : some]);
  await fc.assert(
    fc.property(lists, fc.array(fc.oneof(word, ipv6)), ([some, subnets], others) => {
      const ranges = subnets.map(([base, prefix]) => networkOf(base, prefix));
      const set = new NetworkSet(ranges);
      const edges = ranges.slice(0, some.length).flatMap(({ first, last }) => [first, last]);
      const beside = edges.filter(Number.isInteger).flatMap((edge) => [(edge - 1) >>> 0, (edge + 1) >>> 0]);
      for (const probe of [...others, ...edges, ...beside]) {
        let best = -1;
        for (const [index, one] of subnets.entries())
          if (holds(one, probe) && one[1] >= (subnets[best]?.[1] ?? 0)) best = index;
        if (set.indexOf(probe) !== best) return false;
      }
      return true;
    }),
    { ...seeded, numRuns: 300 },
  );
});
