import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { parseSearch, parseServer } from "../../../shared/plugins/filters/dns/nameserver.ts";
import { dnsServer } from "../../helpers/dns-server.ts";
import { filters, refusal } from "../../helpers/pipeline.ts";

// Every filter that runs here names the test's own server, so the system's resolver is never asked.

const ZONE = {
  "web.example.test": { A: ["192.0.2.1", "192.0.2.2"], AAAA: ["2001:db8::1"] },
  "six.example.test": { AAAA: ["2001:db8::6"] },
  "xn--bcher-kva.example.test": { A: ["192.0.2.3"] },
  "1.2.0.192.in-addr.arpa": { PTR: ["web.example.test"] },
  "3.2.0.192.in-addr.arpa": { PTR: ["xn--bcher-kva.example.test"] },
  [`6.${"0.".repeat(23)}8.b.d.0.1.0.0.2.ip6.arpa`]: { PTR: ["six.example.test"] },
};
const answering = (name, type) => ZONE[name] && (ZONE[name][type] ?? []);
const TIMED_OUT = ["_dnstimeout"];
const WEB = { v: "web.example.test" };

async function dns(settings, zone = answering, options = {}) {
  const { address, asked } = await dnsServer(zone);
  const patient = /\btimeout/.test(settings) ? "" : "timeout => 10";
  return { asked, ...(await filters(`dns { nameserver => "${address}" ${patient} ${settings} }`, options)) };
}

test.each([
  ["resolve", "WEB.example.test.", "192.0.2.1"],
  ["resolve", "six.example.test", "2001:db8::6"],
  ["resolve", "bücher.example.test", "192.0.2.3"],
  ["resolve", "192.0.2.9", "192.0.2.9"],
  ["reverse", "192.0.2.1", "web.example.test"],
  ["reverse", "192.0.2.3", "bücher.example.test"],
  ["reverse", "2001:DB8::6", "six.example.test"],
])("%s %s", async (direction, v, answer) => {
  const [appending, replacing] = [await dns(`${direction} => v`), await dns(`${direction} => v action => replace`)];
  expect(await appending.run({ v }, { v: [v] })).toEqual([{ v: [v, answer] }, { v: [v, answer] }]);
  expect(await replacing.run({ v }, { v: [v] })).toEqual([{ v: answer }, { v: [answer] }]);
});

test("passes over a missing field, and stops at one with no answer", async () => {
  const { run, asked } = await dns("resolve => a reverse => b action => replace add_tag => done");
  const unanswered = ["none.example.test", "not a name", "x".repeat(300), 7, ["a", "b"]].map((a) => ({
    a,
    b: "192.0.2.3",
  }));
  expect(await run({ b: "192.0.2.1" }, { b: "text" }, ...unanswered)).toEqual([
    { b: "web.example.test", tags: ["done"] },
    { b: "text" },
    ...unanswered,
  ]);
  expect(asked.sort()).toEqual(["A none.example.test", "PTR 1.2.0.192.in-addr.arpa"]);
});

test.each([
  ["", 1, 1],
  ["hit_cache_size => 0", 2, 1],
  ["hit_cache_ttl => 0.001", 2, 1],
  ["failed_cache_size => 0", 1, 2],
])("with %j, two batches ask %i times for a name and %i for one that is unknown", async (settings, known, unknown) => {
  const { run, asked } = await dns(`resolve => v failed_cache_ttl => 600 ${settings}`);
  const batch = [WEB, WEB, { v: "none.test" }, { v: "none.test" }];
  const first = await run(...batch);
  await sleep(5);
  expect(await run(...batch)).toEqual(first);
  expect(asked.sort()).toEqual([...Array(unknown).fill("A none.test"), ...Array(known).fill("A web.example.test")]);
});

test("a silent server is asked again, and then the event is tagged and the cause logged", async () => {
  const { run, asked, logs } = await dns("resolve => v timeout => 0.05 failed_cache_ttl => 600", () => "silence");
  for (const _ of ["asked", "cached"]) expect(await run(WEB)).toEqual([{ ...WEB, tags: TIMED_OUT }]);
  await expect.poll(() => asked).toHaveLength(3);
  expect(String(logs)).toMatch(/no answer from 127.0.0.1:\d+ within 50 ms/);
});

test("quick answers do not shorten the wait for a slow one", async () => {
  const { run } = await dns("resolve => v max_retries => 0", (name) =>
    sleep(name === "slow.test" ? 1200 : 0, ["192.0.2.1"]),
  );
  await run(...Array.from({ length: 10 }, (_, index) => ({ v: `quick${index}.test` })));
  expect(await run({ v: "slow.test" })).toEqual([{ v: ["slow.test", "192.0.2.1"] }]);
});

test("a batch ends at its time limit, and what it left is asked for in the next", async () => {
  let zone = () => "silence";
  const { run } = await dns("resolve => v timeout => 600 batch_timeout => 1", (...question) => zone(...question));
  const batch = [...Array.from({ length: 50 }, (_, index) => ({ v: `host${index}.test` })), WEB];
  expect(await run(...batch)).toEqual(batch.map((event) => ({ ...event, tags: TIMED_OUT })));
  zone = answering;
  expect(await run(WEB)).toEqual([{ v: [WEB.v, "192.0.2.1"] }]);
});

test("in an outage, events stop waiting", async () => {
  const { run, asked, logs } = await dns("resolve => v timeout => 0.02 max_retries => 0", () => "silence");
  const events = await run(...Array.from({ length: 1000 }, (_, index) => ({ v: `host${index}.test` })));
  expect(events.map(({ tags }) => tags)).toEqual(Array(1000).fill(TIMED_OUT));
  expect(asked.length).toBeLessThan(200);
  expect(String(logs)).toContain("DNS is failing");
});

test("an error from the server is logged, and is no time-out", async () => {
  const { run, logs } = await dns("resolve => v add_tag => done", () => "SERVFAIL");
  expect(await run(WEB)).toEqual([WEB]);
  expect(String(logs)).toContain("answered ESERVFAIL for web.example.test");
});

test("tries the next server, and the search domains by ndots", async () => {
  const [failing, good] = [await dnsServer(() => "SERVFAIL"), await dnsServer(answering)];
  const nameserver = `{ address => ["${failing.address}", "${good.address}"] search => ["other.test", "example.test"] ndots => 2 }`;
  const { run } = await filters(`dns { resolve => v action => replace timeout => 10 nameserver => ${nameserver} }`);
  expect([...(await run({ v: "web" })), ...(await run(WEB))]).toEqual([{ v: "192.0.2.1" }, { v: "192.0.2.1" }]);
  expect(good.asked).toEqual(["A web.other.test", "A web.example.test", "A web.example.test"]);
});

test("hosts files come first, as Windows saves them too", async () => {
  const hosts = Buffer.from("\ufeff# ours\r\n2001:db8:0::9\tWeb.example.test web # main\r\nbroken\r\n", "utf16le");
  const { run, asked, warnings } = await dns(
    "resolve => a reverse => b hostsfile => hosts action => replace",
    answering,
    { files: { hosts } },
  );
  expect(await run({ a: WEB.v, b: "2001:db8::9" })).toEqual([{ a: "2001:db8:0::9", b: "Web.example.test" }]);
  expect([asked, warnings]).toEqual([[], [expect.stringContaining("hosts:3: this is not an address and a name")]]);
});

test("reads servers, and the search rules of resolv.conf", () => {
  expect(["2001:db8::53", "[2001:db8::53]:54", "ns.test"].map(parseServer)).toEqual([
    { host: "2001:db8::53", port: 53 },
    { host: "2001:db8::53", port: 54 },
    { host: "ns.test", port: 53 },
  ]);
  const text = "domain old.test\nsearch a.test b.test # ours\noptions rotate ndots:5\n";
  expect([text, ""].map(parseSearch)).toEqual([
    { domains: ["a.test", "b.test"], ndots: 5 },
    { domains: [], ndots: 1 },
  ]);
});

test.each([
  ['nameserver => "127.0.0.1:99999"', /is not a name server/],
  ['nameserver => { search => "a.test" }', /needs an address/],
  ['nameserver => { address => "127.0.0.1" port => 53 }', /takes address, search and ndots, not "port"/],
  ['nameserver => { address => "127.0.0.1" ndots => 0 }', /"ndots" must be a whole number above 0/],
  ["hostsfile => absent", /absent: there is no such file/],
])("refuses %s", async (settings, message) => {
  expect(await refusal(`filter { dns { resolve => v ${settings} } }`)).toMatch(message);
});
