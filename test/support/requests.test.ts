import { once } from "node:events";
import { createServer } from "node:http";
import { setImmediate } from "node:timers/promises";
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { Container } from "../../shared/plugins/inputs/azure-blob-storage/container.ts";
import { requesterOf } from "../../shared/plugins/inputs/azure-blob-storage/requests.ts";
import { clientsForConnectionString } from "../../shared/runtime/state/account.ts";
import { Partition } from "../../shared/runtime/state/partition.ts";
import { pause } from "../../shared/support/backoff.ts";
import { LogflumeError } from "../../shared/support/errors.ts";
import { Requests } from "../../shared/support/requests.ts";
import { testHost } from "../helpers/pipeline.ts";

const SILENCE_MS = 20_000;
const TRIES = { busy: 5, broken: 3, silent: 2 };
const ONE_TRY = { busy: 1, broken: 1, silent: 1 };

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => void vi.useRealTimers());

function open({ tries = TRIES, abortsAtShutdown = false } = {}) {
  const { host, logs, stop } = testHost();
  return { requests: new Requests({ tries, abortsAtShutdown }, host), logs, stop };
}

const outcomeOf = (work) => work.catch(({ message }) => `failed: ${message}`);

async function afterAllTimers(work) {
  const [outcome] = await Promise.all([outcomeOf(work), vi.runAllTimersAsync()]);
  return outcome;
}

const never = () => new Promise(() => {});
const answering = (statusCode) => () => Promise.reject(Object.assign(new Error(`${statusCode}`), { statusCode }));

test.each([
  ["a 503", TRIES.busy, answering(503)],
  ["a 429", TRIES.busy, answering(429)],
  ["a 408", TRIES.busy, answering(408)],
  ["a broken connection", TRIES.broken, () => Promise.reject(new Error("ECONNRESET"))],
  ["a 200 whose body is cut", TRIES.broken, answering(200)],
  ["silence", TRIES.silent, never],
  ["a 403", 1, answering(403)],
  ["a 404", 1, answering(404)],
  ["a 412", 1, answering(412)],
  ["an error of our own", 1, () => Promise.reject(new LogflumeError("state", "damaged"))],
])("after %s, a request is sent %i times in all, with one warning at most", async (_what, tries, answer) => {
  const { requests, logs } = open();
  const request = vi.fn(answer);
  expect(await afterAllTimers(requests.run("read", request))).toMatch(/^failed/);
  expect(request).toHaveBeenCalledTimes(tries);
  expect(logs.filter((line) => line.startsWith("WARN"))).toHaveLength(Math.min(1, tries - 1));
});

test("a retry that succeeds gives its result", async () => {
  const request = vi
    .fn(async () => "row")
    .mockImplementationOnce(answering(503))
    .mockImplementationOnce(answering(500));
  expect(await afterAllTimers(open().requests.run("read", request))).toBe("row");
});

test("a silent request is aborted, and fails even if it does not heed that", async () => {
  const request = vi.fn(never);
  const outcome = outcomeOf(open({ tries: ONE_TRY }).requests.run("read the table", request));
  const [[{ abortSignal }]] = request.mock.calls;
  await vi.advanceTimersByTimeAsync(SILENCE_MS - 1);
  expect(abortSignal.aborted).toBe(false);
  await vi.advanceTimersByTimeAsync(1);
  expect([abortSignal.aborted, await outcome]).toEqual([true, "failed: cannot read the table: no answer in 20 s"]);
});

test("a large upload gets more time than a small one", async () => {
  const { requests } = open({ tries: ONE_TRY });
  const upload = (bytes) => afterAllTimers(requests.run("write", () => pause(60_000), bytes));
  expect([await upload(1000), await upload(1_000_000)]).toEqual([expect.stringContaining("no answer"), true]);
});

test.each([
  [true, expect.stringMatching(/^failed/)],
  [false, true],
])(
  "a shutdown ends the retries, and with abortsAtShutdown %s, the request gives %s",
  async (abortsAtShutdown, expected) => {
    const { requests, stop } = open({ abortsAtShutdown });
    const busy = vi.fn(answering(503));
    const outcomes = [requests.run("read", busy), requests.run("write", () => pause(1000))].map(outcomeOf);
    await vi.advanceTimersByTimeAsync(0);
    stop();
    expect(await afterAllTimers(Promise.all(outcomes))).toEqual(["failed: 503", expected]);
    expect(busy).toHaveBeenCalledTimes(1);
  },
);

describe("through the SDK", () => {
  const PIECES = 20;
  const LISTING = "<EnumerationResults><Blobs><Blob><Name>a</Name><Properties/></Blob></Blobs></EnumerationResults>";

  function containerOf({ blobs }) {
    const { host } = testHost();
    return new Container("account", blobs.getContainerClient("logs"), requesterOf(host), host.log);
  }

  const READS = {
    "a listing": {
      type: "application/xml",
      body: LISTING,
      read: async (clients) => (await containerOf(clients).list("")).blobs[0].name,
    },
    "a listing of folders": {
      type: "application/xml",
      body: LISTING,
      read: async (clients) => (await containerOf(clients).list("", undefined, { byFolder: true })).blobs[0].name,
    },
    "a block list": {
      type: "application/xml",
      body: "<BlockList><CommittedBlocks><Block><Name>a</Name><Size>1</Size></Block></CommittedBlocks></BlockList>",
      read: async (clients) => (await containerOf(clients).blocks("blob"))[0].name,
    },
    "a download": {
      type: "text/plain",
      body: "a".padEnd(100),
      read: async (clients) => String((await containerOf(clients).download("blob", 0, 100)).bytes).trim(),
    },
    "a table page": {
      type: "application/json",
      body: JSON.stringify({ value: [{ PartitionKey: "key", RowKey: "a" }] }),
      async read({ table }) {
        const partition = new Partition(table("cursors"), "key", open({ tries: ONE_TRY }).requests);
        return (await Array.fromAsync(partition.rows("a", "z")))[0].rowKey;
      },
    },
  };

  /** Starts a read from a server that sends `pieces` of its reply's parts, a quarter of the deadline apart. */
  async function readSlowly({ type, body, read }, pieces) {
    const server = createServer();
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    const url = `http://127.0.0.1:${server.address().port}/account`;
    const clients = clientsForConnectionString(
      `DefaultEndpointsProtocol=http;AccountName=account;AccountKey=${btoa("key")};BlobEndpoint=${url};TableEndpoint=${url}`,
    );
    const outcome = outcomeOf(read(clients));
    const [, response] = await once(server, "request");
    response.writeHead(200, { "content-type": type, "content-length": body.length, etag: '"1"' });
    const startOf = (piece) => Math.floor((piece * body.length) / PIECES);
    for (let piece = 0; piece < pieces; piece++) {
      vi.advanceTimersByTime(SILENCE_MS / 4);
      await new Promise((resolve) => response.write(body.slice(startOf(piece), startOf(piece + 1)), resolve));
      // The client is in this process, so a few turns of the event loop bring it the bytes.
      for (let turn = 0; turn < 10; turn++) await setImmediate();
    }
    if (pieces < PIECES) vi.advanceTimersByTime(SILENCE_MS);
    return outcome;
  }

  // The SDK drops the progress callback for a block list, so that has the deadline for its whole reply.
  const WITH_PROGRESS = Object.keys(READS).filter((name) => name !== "a block list");

  test.each(WITH_PROGRESS)("%s may take five times the deadline, while bytes keep coming", async (name) => {
    expect(await readSlowly(READS[name], PIECES)).toBe("a");
  });

  test.each(Object.keys(READS))("%s that stops halfway fails", async (name) => {
    expect(await readSlowly(READS[name], PIECES / 2)).toMatch(/^failed: cannot .*: no answer in 20 s/);
  });
});
