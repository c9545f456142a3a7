import { createHmac, hash } from "node:crypto";
import { expect, test } from "vitest";
import { murmur32, murmur128 } from "../../../shared/support/murmur3.ts";
import { filterOne, filters, refusal } from "../../helpers/pipeline.ts";

const of = async (settings, event) => (await filterOne(`fingerprint { ${settings} }`, event)).fingerprint;
const sha1 = (text) => hash("sha1", text);

test.each([
  ["", { message: "é" }, sha1("é")],
  ["method => SHA384 base64encode => true", { message: 5 }, hash("sha384", "5", "base64")],
  ["method => SHA256 key => salt", { message: "a" }, createHmac("sha256", "salt").update("a").digest("hex")],
  ['key => ""', { message: "a" }, createHmac("sha1", "").update("a").digest("hex")],
  ["", '{"message":[2.0,{"b":null,"a":[1,true]}]}', [sha1("2.0"), sha1("a|1|true|b|")]],
  ["", { message: { "😀": 1, "\uff21": 2 } }, sha1("\uff21|2|😀|1")],
  ["source => [b, a, c] concatenate_sources => true", { a: 1, b: ["x", "y"] }, sha1("|a|1|b|x|y|c||")],
  [
    "concatenate_all_fields => true",
    { a: 1, "@metadata": { m: 1 } },
    sha1("|@timestamp|2024-03-05T14:07:09.250Z|@version|1|a|1|"),
  ],
  ["method => PUNCTUATION", { message: "a=1; b→ü!" }, "=;→!"],
  ["method => IPV4_NETWORK key => 12", { message: ["172.31.9.9", "2a0f:db8::1"] }, ["172.16.0.0", "2a00::"]],
  ["", {}, undefined],
])("%s of %j", async (settings, event, expected) => {
  expect(await of(settings, event)).toEqual(expected);
});

test.each([
  ["32", murmur32, 0x2e4ff723],
  ["128", (bytes) => murmur128(bytes, 0n).toString("hex"), "6c1b07bc7bbc4be347939ac4a93c437a"],
])("MurmurHash3 of %s bits gives the well-known value", (_bits, digest, expected) => {
  expect(digest(Buffer.from("The quick brown fox jumps over the lazy dog"))).toBe(expected);
});

test("MurmurHash3 takes an integer by its bytes", async () => {
  expect(await of("method => MURMUR3", { message: -2 })).toBe(murmur32(Buffer.from("feffffffffffffff", "hex")));
  expect(await of("method => MURMUR3_128", { message: 258 })).toBe(
    murmur128(Buffer.of(2, 1, 0, 0), 2n).toString("hex"),
  );
});

test("UUIDs differ between events and between filters", async () => {
  const { run } = await filters(
    "fingerprint { method => UUID target => a } fingerprint { method => UUID target => b }",
  );
  const ids = (await run({}, {})).flatMap(({ a, b }) => [a, b]);
  expect(new Set(ids).size).toBe(4);
  for (const id of ids) expect(id).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
});

const flowId = ([a, b, c, d, e], more = "") =>
  of(`method => COMMUNITY_ID source => [a, b, c, d, e] ${more}`, { a, b, c, d, e });

// The ids are the Community ID specification's reference values.
test.each([
  [["128.232.110.120", 34855, "66.35.250.204", 80, "T"], "1:LQU9qZlK+B5F3KDmev6m5PMibrg="],
  [["66.35.250.204", "80", "128.232.110.120", "34855", "6"], "1:LQU9qZlK+B5F3KDmev6m5PMibrg="],
  [["192.168.1.52", 54585, "8.8.8.8", 53, "U"], "1:d/FP5EW3wiY1vCndhwleRRKHowQ="],
  [["192.168.170.8", 7, "192.168.170.56", 80, "sctp"], "1:jQgCxbku+pNGw8WPbEc/TS/uTpQ="],
  [["192.168.0.89", 8, "192.168.0.1", 0, 1], "1:X0snYXpgwiv9TZtqg64sgzUn6Dk="],
  [["192.168.0.1", 0, "192.168.0.89", 0, "ICMP"], "1:X0snYXpgwiv9TZtqg64sgzUn6Dk="],
  [["fe80::200:86ff:fe05:80da", 135, "fe80::260:97ff:fe07:69ea", 0, 58], "1:dGHyGvjMfljg6Bppwm3bg0LO8TY="],
])("the Community ID of %j", async (flow, expected) => {
  expect(await flowId(flow)).toBe(expected);
});

test("a Community ID has the seed, ports only where the protocol has them, and one-way ICMP unswapped", async () => {
  const id = (hex) => `1:${hash("sha1", Buffer.from(hex.replaceAll(" ", ""), "hex"), "base64")}`;
  expect(await flowId(["10.0.0.2", null, "10.0.0.1", 9, "gre"], "seed => 258")).toBe(id("0102 0a000001 0a000002 2f00"));
  expect(await flowId(["10.0.0.2", 3, "10.0.0.1", 1, 1])).toBe(id("0000 0a000002 0a000001 0100 0003 0001"));
  expect(await flowId(["10.0.0.1", 9, "10.0.0.1", 2, 6])).toBe(id("0000 0a000001 0a000001 0600 0002 0009"));
});

test("a Community ID reads the ECS fields, and tags a flow that is incomplete", async () => {
  const { run } = await filters("fingerprint { method => COMMUNITY_ID }", { ecs: "v8" });
  const ends = { source: { ip: "192.168.0.89" }, destination: { ip: "192.168.0.1" } };
  const [ping, ...bad] = await run(
    { ...ends, network: { iana_number: "1" }, icmp: { type: 8, code: 0 } },
    { ...ends, network: { transport: "tcp" } },
    { ...ends, destination: { ip: "::1" }, network: { transport: "gre" } },
    { ...ends, network: { transport: "constructor" } },
  );
  expect(ping.network.community_id).toBe("1:X0snYXpgwiv9TZtqg64sgzUn6Dk=");
  for (const event of bad)
    expect([event.network.community_id, event.tags]).toEqual([undefined, ["_fingerprintfailure"]]);
});

test.each([
  ["source => [a, b]", "Set concatenate_sources => true"],
  ["method => MURMUR3 key => salt", "key has no effect"],
  ["source => a concatenate_all_fields => true", "source has no effect"],
  ['source => "%{a}"', "is not filled in"],
  ['key => ""', "the key is empty"],
])("warns of %s", async (settings, message) => {
  expect((await filters(`fingerprint { ${settings} }`)).warnings).toEqual([expect.stringContaining(message)]);
});

test.each([
  ["method => IPV4_NETWORK", "needs a prefix length"],
  ["method => COMMUNITY_ID source => [a, b]", "takes five fields"],
])("refuses %s", async (settings, message) => {
  expect(await refusal(`filter { fingerprint { ${settings} } }`)).toContain(message);
});

test("IPV4_NETWORK takes a network for its first address", async () => {
  const body = 'fingerprint { source => "v" method => "IPV4_NETWORK" key => 20 target => "v" }';
  expect(await filterOne(body, { v: "192.168.2.1/8" })).toEqual({ v: "192.0.0.0" });
});
