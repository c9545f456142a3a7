import { expect, onTestFinished, test, vi } from "vitest";
import { curveKeyPair, Reply, Router } from "zeromq";
import { float } from "../../../shared/core/event/numbers.ts";
import { jsonLines, logflume, ROOT } from "../../helpers/cli.ts";
import { faultyServer, freePort, skipTime } from "../../helpers/local-server.ts";
import { filters, plain, refusal } from "../../helpers/pipeline.ts";

const TIMED_OUT = ["zeromqtimeout"];
const PATIENT = "timeout => 20000";
const newAddress = async () => `tcp://127.0.0.1:${await freePort()}`;
const filterOn = (address, settings) => filters(`zeromq { address => "${address}" ${settings} }`);

/** A real peer. A ROUTER answers nothing where `answer` gives undefined, and keeps the request in `held`. */
async function startPeer(address, answer, { Kind = Reply, connects = false, ...options } = {}) {
  const socket = new Kind({ linger: 0, ...options });
  onTestFinished(() => socket.close());
  if (connects) socket.connect(address);
  else await vi.waitFor(() => socket.bind(address), 20_000);
  const peer = { socket, requests: [], held: [] };
  const serve = async () => {
    for await (const frames of socket) {
      const request = String(frames.pop());
      peer.requests.push(request);
      const reply = await answer(request, frames, peer);
      if (reply === undefined) peer.held.push(frames);
      else await socket.send([...frames, reply]);
    }
  };
  serve().catch(() => {});
  return peer;
}

async function setUp(answer, settings = "", options = {}) {
  const address = await newAddress();
  const peer = await startPeer(address, answer, options);
  return { peer, ...(await filterOn(address, `${PATIENT} ${settings}`)) };
}

const shout = (text) => text.toUpperCase();

test("the reply replaces the event, which keeps its identity, time and metadata", async () => {
  const { peer, runRaw } = await setUp(() => '{"score":2.0,"id":9007199254740993}', 'add_tag => ["seen"]');
  const { events } = await runRaw({ a: float(1), "@metadata": { index: "x" } });
  expect(peer.requests).toEqual(['{"@timestamp":"2024-03-05T14:07:09.250Z","a":1.0,"@version":"1"}']);
  expect(plain(events[0])).toEqual({
    score: float(2),
    id: 9007199254740993n,
    tags: ["seen"],
    "@metadata": { index: "x" },
  });
  expect(events[0].id).toBe("test_1-0");
});

test("a reply's own time is taken if it is valid", async () => {
  const { run } = await setUp((text) => JSON.stringify({ "@timestamp": JSON.parse(text).at }));
  expect(await run({ at: "2020-01-01T00:00:00Z" }, { at: "soon" })).toEqual([
    { "@timestamp": "2020-01-01T00:00:00.000Z" },
    { "_@timestamp": "soon", tags: ["_timestampparsefailure"] },
  ]);
});

test("replaces one field, drops on an empty reply, and passes over a missing field", async () => {
  const { run } = await setUp(shout, 'field => "[a][b]"');
  expect(await run({ a: { b: "é %{c}" }, C: 1 }, { a: { b: "" } }, { c: 1 }, { a: { b: ["x", 1] } })).toEqual([
    { a: { b: "É %{C}" }, C: 1 },
    { c: 1 },
    { a: { b: '["X",1]' } },
  ]);
});

test("another sentinel drops in place of the empty reply", async () => {
  const { run } = await setUp(shout, 'field => "m" sentinel => "DROP"');
  expect(await run({ m: "drop" }, { m: "" })).toEqual([{ m: "" }]);
});

test.each(["not json", "[1]"])("the reply %s leaves the event as it was, and tagged", async (reply) => {
  const { run } = await setUp(() => reply, 'remove_field => ["a"]');
  expect(await run({ a: 1 })).toEqual([{ a: 1, tags: ["_zeromqfailure"] }]);
});

test("concurrent batches each get their own replies", async () => {
  const { run } = await setUp(shout, 'field => "m"');
  const batches = ["a", "b", "c"].map((name) => Array.from({ length: 50 }, (_, n) => `${name}${n}`));
  const results = await Promise.all(batches.map((batch) => run(...batch.map((m) => ({ m })))));
  expect(results.flat().map(({ m }) => m)).toEqual(batches.flat().map(shout));
});

test.each([
  ["a client", "", {}],
  ["a client with an identity", 'sockopt => ["ZMQ::IDENTITY", "me"]', { handover: true }],
  ["a server", 'mode => "server"', { connects: true }],
])("%s never matches a late reply to the next event", async (_name, settings, options) => {
  const address = await newAddress();
  const answer = async (text, _envelope, { held, socket }) => {
    if (text === "slow") return undefined;
    for (const envelope of held.splice(0)) await socket.send([...envelope, "LATE"]);
    return shout(text);
  };
  const peer = await startPeer(address, answer, { Kind: Router, ...options });
  const { run } = await filterOn(address, `field => "m" timeout => 700 ${settings}`);
  expect(await run({ m: "slow" }, { m: "next" })).toEqual([{ m: "slow", tags: TIMED_OUT }, { m: "NEXT" }]);
  expect(peer.requests).toEqual(["slow", "next"]);
});

test("stops waiting on a silent peer after three time-outs", async () => {
  const address = await newAddress();
  const peer = await startPeer(address, () => undefined, { Kind: Router });
  const { run } = await filterOn(
    address,
    'timeout => 200 retries => 1 add_tag_on_timeout => "late" add_tag => ["seen"]',
  );
  expect(await run(...Array(200).fill({ a: 1 }))).toEqual(Array(200).fill({ a: 1, tags: ["late"] }));
  expect(peer.requests.length).toBeLessThan(6);
});

test.each(["client", "server"])("a %s tags events while its peer is gone, and recovers", async (mode) => {
  const address = await newAddress();
  const { run } = await filterOn(address, `mode => "${mode}" field => "m" timeout => 100`);
  for (const _outage of ["at start-up", "mid-run"]) {
    expect(await run(...Array(20).fill({ m: "lost" }))).toEqual(Array(20).fill({ m: "lost", tags: TIMED_OUT }));
    const peer = await startPeer(address, shout, { connects: mode === "server" });
    await vi.waitFor(async () => {
      skipTime(60_000);
      expect(await run({ m: "back" })).toEqual([{ m: "BACK" }]);
    }, 60_000);
    expect(peer.requests).not.toContain("lost");
    peer.socket.close();
  }
});

test("socket options reach the socket", async () => {
  const { run } = await setUp(
    (_text, envelope) => String(envelope[0]),
    'field => "m" sockopt => { "ZMQ::IDENTITY" => "me" "ZMQ::HWM" => 50 }',
    { Kind: Router },
  );
  expect(await run({ m: "who" })).toEqual([{ m: "me" }]);
});

test("talks to a peer that demands CURVE", async () => {
  const [server, client] = [curveKeyPair(), curveKeyPair()];
  const address = await newAddress();
  await startPeer(address, shout, { curveServer: true, curveSecretKey: server.secretKey });
  const env = { A: server.publicKey, B: client.publicKey, C: client.secretKey };
  const keys = 'sockopt => { CURVE_SERVERKEY => "${A}" CURVE_PUBLICKEY => "${B}" CURVE_SECRETKEY => "${C}" }';
  const { run } = await filters(`zeromq { address => "${address}" field => "m" ${PATIENT} ${keys} }`, { env });
  expect(await run({ m: "a" })).toEqual([{ m: "A" }]);
});

test("at shutdown a peer that answers is served, and a long wait fails the batch", async () => {
  const { run, stop } = await setUp((text) => (text === "slow" ? undefined : shout(text)), 'field => "m"', {
    Kind: Router,
  });
  stop();
  expect(await run({ m: "a" })).toEqual([{ m: "A" }]);
  await expect(run({ m: "slow" })).rejects.toThrow("aborted");
});

test("an address in use fails the batch, by name", async () => {
  const address = `tcp://127.0.0.1:${(await faultyServer()).port}`;
  const { run } = await filterOn(address, 'mode => "server"');
  await expect(run({})).rejects.toThrow(`cannot listen on ${address}: Address already in use`);
});

test.each([
  ['address => "127.0.0.1:1"', "is not a ZeroMQ address"],
  ['address => "tcp://*:1"', "a client needs the name of a host"],
  ['sockopt => { "ZMQ::IDENTIFY" => "a" }', 'Did you mean "IDENTITY"'],
  ['sockopt => { "ZMQ::HWM" => "many" }', "ZMQ::HWM must be a whole number"],
])("refuses %s", async (settings, cause) => {
  expect(await refusal(`filter { zeromq { ${settings} } }`)).toContain(cause);
});

test("warns of an option that means nothing here", async () => {
  const { warnings } = await filterOn(await newAddress(), 'sockopt => { "ZMQ::SWAP_SIZE" => 1 }');
  expect(warnings).toEqual([expect.stringContaining("ZMQ::SWAP_SIZE has no effect")]);
});

test("an idle socket lets the process end", async () => {
  const address = await newAddress();
  await startPeer(address, shout);
  const body = `zeromq { address => "${address}" field => "m" ${PATIENT} }`;
  const { code, stdout } = await logflume([body, '{"m":"a"}'], {
    script: `${ROOT}test/helpers/filter-without-closing.ts`,
  });
  expect([code, jsonLines(stdout)[0].m]).toEqual([0, "A"]);
});
