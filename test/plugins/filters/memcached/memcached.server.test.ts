import { networkInterfaces } from "node:os";
import { deflateSync } from "node:zlib";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { PROGRAMS } from "../../../../scripts/test-programs/programs.ts";
import { float } from "../../../../shared/core/event/numbers.ts";
import { jsonLines, logflume, ROOT } from "../../../helpers/cli.ts";
import { faultyServer, skipTime } from "../../../helpers/local-server.ts";
import { startMemcached } from "../../../helpers/memcached.ts";
import { describeNeeding } from "../../../helpers/needs.ts";
import { filters } from "../../../helpers/pipeline.ts";

const GET = 'get => { "%{k}" => "v" }';
const BOTH = `${GET} set => { "put" => "%{k}" }`;
const FAILED = ["_memcached_failure"];
const hasIPv6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === "::1"));

const filterOn = (hosts, settings) => filters(`memcached { hosts => ${JSON.stringify(hosts)} ${settings} }`);

async function anotherServer(host) {
  const server = await startMemcached(host);
  onTestFinished(() => server.remove());
  return server;
}

describeNeeding([PROGRAMS.memcached], "the memcached filter on a real server", () => {
  let server;
  const filter = (settings) => filterOn([server.address], settings);
  beforeAll(async () => {
    server = await startMemcached();
  });
  beforeEach(async () => {
    await server.start();
    await server.say("flush_all");
  });
  afterAll(() => server?.remove());

  test("applies the common options only on a hit, under the namespace", async () => {
    await server.put("ns:a", "café");
    await server.put("ns:empty", "");
    await server.put("b", "outside");
    const { run } = await filter(`${GET} namespace => "ns" add_tag => ["hit"]`);
    expect(await run({ k: "a" }, { k: "b" }, { k: "empty" })).toEqual([
      { k: "a", v: "café", tags: ["hit"] },
      { k: "b" },
      { k: "empty", v: "", tags: ["hit"] },
    ]);
  });

  test("reads what Logstash stored, and tags only the event whose value is unreadable", async () => {
    const text = Buffer.from('\x04\bI"\ncaf\xc3\xa9\x06:\x06ET', "latin1");
    await server.put("marshal", text, 1);
    await server.put("compressed", deflateSync(text), 3);
    await server.put("pickle", "\x80\x04K\x01.", 1);
    const events = await (await filter(GET)).run({ k: "marshal" }, { k: "pickle" }, { k: "compressed" }, { k: "" });
    expect(events.map(({ v, tags }) => v ?? tags)).toEqual(["café", FAILED, "café", FAILED]);
  });

  test("stores text plain, keeps the type of other values, and honours ttl", async () => {
    const value = { n: 7, f: float(2), big: 2n ** 70n, list: [true, "x"] };
    const { run } = await filter(`${BOTH} ttl => 5000000`);
    const events = await run({ k: "a", put: "text" }, { k: "b", put: value }, { k: "c", put: false });
    expect(events.map(({ v }) => v)).toEqual(["text", value, false]);
    const [, seconds] = /^VA 4 f0 t(\d+)\r\ntext/.exec(await server.say("mg a v f t"));
    expect(Math.abs(seconds - 5_000_000)).toBeLessThan(1000);
  });

  test("each event sees earlier events' values and not later ones, in a copy of its own", async () => {
    const { run } = await filter(`${BOTH} add_field => { "[v][seen]" => "%{n}" }`);
    const events = await run(
      { k: "a" },
      { k: "a", put: { x: 1 }, n: 1 },
      { k: "a", n: 2 },
      { k: "a", put: { x: 2 }, n: 3 },
    );
    expect(events.map(({ v }) => v)).toEqual([
      undefined,
      { x: 1, seen: "1" },
      { x: 1, seen: "2" },
      { x: 2, seen: "3" },
    ]);
  });

  test("asks for each key once per batch, over one connection that concurrent batches share", async () => {
    for (const n of [0, 1, 2]) await server.put(`k${n}`, String(n).repeat(100_000));
    const { run } = await filter(GET);
    const [gets, connections] = [await server.stat("cmd_get"), await server.stat("total_connections")];
    const batches = await Promise.all([0, 1, 2].map((n) => run(...Array(500).fill({ k: `k${n}` }))));
    expect(batches.map((events) => [...new Set(events.map(({ v }) => v[0] + v.length))])).toEqual([
      ["0100000"],
      ["1100000"],
      ["2100000"],
    ]);
    // Each reading of a statistic is a connection too.
    expect((await server.stat("total_connections")) - connections).toBe(2);
    expect((await server.stat("cmd_get")) - gets).toBe(3);
  });

  test("spaces, line breaks and length leave a key a key", async () => {
    await server.put("kept", "safe");
    const keys = ["a kept", "x\r\nflush_all\r\n", "x\ndelete kept\n", "\0", "y".repeat(70_000), "é".repeat(200)];
    const { run } = await filter(BOTH);
    expect(await run(...keys.map((k) => ({ k })))).toEqual(keys.map((k) => ({ k })));
    await run(...keys.map((k, n) => ({ k, put: `${n}\r\nflush_all\r\n` })));
    const events = await run(...[...keys, "kept"].map((k) => ({ k })));
    expect(events.map(({ v }) => v)).toEqual([...keys.map((_, n) => `${n}\r\nflush_all\r\n`), "safe"]);
  });

  test("a value that is too large fails its own event alone", async () => {
    const events = await (await filter(BOTH)).run({ k: "a", put: "x".repeat(2 ** 21) }, { k: "b", put: "small" });
    expect(events.map(({ v, tags }) => v ?? tags)).toEqual([FAILED, "small"]);
  });

  test("spreads keys by CRC-32 modulus, and a dead server fails only its own", async () => {
    const second = await anotherServer();
    const { run } = await filterOn([server.address, second.address], BOTH);
    // The CRC-32 of "d" is 0x98dd4acc, and of "a" 0xe8b7be43.
    await run({ k: "d", put: "even" }, { k: "a", put: "odd" });
    expect(await server.say("get a d")).toBe("VALUE d 0 4\r\neven\r\nEND\r\n");
    expect(await second.say("get a d")).toBe("VALUE a 0 3\r\nodd\r\nEND\r\n");
    await second.stop();
    expect(await run({ k: "d" }, { k: "a" })).toEqual([
      { k: "d", v: "even" },
      { k: "a", tags: FAILED },
    ]);
  });

  test.skipIf(!hasIPv6)("reaches an IPv6 host", async () => {
    const six = await anotherServer("::1");
    await six.put("a", "six");
    expect(await (await filterOn([six.address], GET)).run({ k: "a" })).toEqual([{ k: "a", v: "six" }]);
  });

  test("tags events while the server is down, at start-up or later, and recovers", async () => {
    const { run, logs } = await filter(BOTH);
    for (const _outage of ["at start-up", "mid-run"]) {
      await server.stop();
      expect(await run({ k: "a" })).toEqual([{ k: "a", tags: FAILED }]);
      await server.start();
      skipTime(60_000);
      expect(await run({ k: "a", put: "back" })).toEqual([{ k: "a", put: "back", v: "back" }]);
    }
    expect(logs.filter((line) => line.includes("works again"))).toHaveLength(2);
  });

  test("a restart between batches costs no event", async () => {
    const { run } = await filter(GET);
    await run({ k: "a" });
    await server.stop();
    await server.start();
    expect(await run({ k: "a" })).toEqual([{ k: "a" }]);
  });

  test("a hung server's late answer is not taken for the next batch's", async () => {
    await server.put("a", "first");
    await server.put("b", "second");
    const { run } = await filter(GET);
    server.signal("SIGSTOP");
    expect(await run({ k: "a" })).toEqual([{ k: "a", tags: FAILED }]);
    server.signal("SIGCONT");
    skipTime(60_000);
    expect(await run({ k: "b" })).toEqual([{ k: "b", v: "second" }]);
  });

  test("an idle connection lets the process end", async () => {
    await server.put("a", "found");
    const body = `memcached { hosts => "${server.address}" ${GET} }`;
    const { code, stdout } = await logflume([body, '{"k":"a"}'], {
      script: `${ROOT}test/helpers/filter-without-closing.ts`,
    });
    expect([code, jsonLines(stdout)[0].v]).toEqual([0, "found"]);
  });
});

test("batches that wait on a silent server pay one time-out between them", async () => {
  const { port, sockets } = await faultyServer();
  const { run } = await filterOn([`127.0.0.1:${port}`], `${GET} tag_on_failure => "down"`);
  const batches = await Promise.all(["a", "b", "c"].map((k) => run({ k }, { k })));
  expect(batches.flat().map(({ tags }) => tags)).toEqual(Array(6).fill(["down"]));
  expect(sockets).toHaveLength(1);
});

test("says so when something else answers", async () => {
  const { port } = await faultyServer((socket) => socket.write("ERROR\r\n"));
  const { run, logs } = await filterOn([`127.0.0.1:${port}`], GET);
  expect(await run({ k: "a" })).toEqual([{ k: "a", tags: FAILED }]);
  expect(logs[0]).toContain("not in memcached's binary protocol");
});
