import { expect, test, vi } from "vitest";
import { logflume } from "../../helpers/cli.ts";
import { eventsOf, proxyFor, searchOutput } from "../../helpers/elasticsearch-plugins.ts";
import { bulkOperations } from "../../helpers/fault-proxy.ts";
import { countDocuments, searchUrl, uniqueIndex } from "../../helpers/search.ts";
import { azurite } from "../../helpers/storage.ts";

async function behindProxy(fault, settings = "", options = {}) {
  const [index, proxy] = [uniqueIndex(), await proxyFor(searchUrl(), { fault })];
  const output = await searchOutput(
    `hosts => "${proxy.url}" index => "${index}" manage_template => false ${settings}`,
    options,
  );
  const sizes = () => proxy.requests.map(({ body }) => bulkOperations(body).length);
  return { ...output, proxy, sizes, count: () => countDocuments(index) };
}
const inTurn =
  (...faults) =>
  () =>
    faults.shift();

test.each(["index", "create"])("a lost reply and passing faults add nothing with action %s", async (action) => {
  const { write, count, sizes } = await behindProxy(
    inTurn({ drop: "reply" }, { status: 429 }, { status: 503 }, { drop: "request" }),
    `action => ${action}`,
  );
  expect([await write(eventsOf(5)), await count(), sizes()]).toEqual([[], 5, [5, 5, 5, 5, 5]]);
});

test("only the throttled items are sent again, for as long as some get through", async () => {
  const { write, count, sizes } = await behindProxy(
    () => ({ items: (_, at) => (at < 2 ? undefined : at % 2 ? 429 : 503) }),
    "max_retries => 1",
  );
  expect([await write(eventsOf(8)), await count(), sizes()]).toEqual([[], 8, [8, 6, 4, 2]]);
});

test("a 413 splits the batch, down to the one event that is too large", async () => {
  const { write, count } = await behindProxy(({ body }) =>
    body.length > 1000 ? { status: 413, body: "<h1>Too large</h1>" } : undefined,
  );
  const events = eventsOf([...Array(20).fill({}), { text: "x".repeat(1000) }]);
  expect([await write(events), await count()]).toEqual([[["k-20", expect.stringContaining("413: Too large")]], 20]);
});

test.each([
  [{ status: 401 }, "unauthorized", 3],
  [{ status: 403 }, "unauthorized", 3],
  [{ status: 503 }, "unavailable", 3],
  [{ status: 404 }, "config", 1],
  [{ status: 200, body: "<html>Sign in</html>" }, "unavailable", 3],
  [{ status: 200, body: { errors: false, items: [] } }, "unavailable", 3],
])("%j refuses no event but hands the batch back, which goes through later (%#)", async (fault, kind, tries) => {
  const { write, count, proxy } = await behindProxy(() => fault, "max_retries => 2");
  await expect(write(eventsOf(3))).rejects.toMatchObject({ kind, message: expect.stringContaining(proxy.url) });
  expect(proxy.requests).toHaveLength(tries);
  proxy.fault = undefined;
  expect([await write(eventsOf(3)), await count()]).toEqual([[], 3]);
});

test.each([429, 500, 503])("items that keep getting %i are held, even if no other is accepted", async (status) => {
  const { write, count, proxy } = await behindProxy(() => ({ items: () => status }), "max_retries => 2");
  const held = [0, 1].map((n) => [`k-${n}`, expect.stringContaining(`${status} `), "held"]);
  expect([await write(eventsOf(2)), proxy.requests.length]).toEqual([held, 3]);
  proxy.fault = undefined;
  expect([await write(eventsOf(2)), await count()]).toEqual([[], 2]);
});

test("a closed port and a silent server are outages", async () => {
  const { write, count, proxy } = await behindProxy(undefined, "max_retries => 0");
  await proxy.refuse();
  await expect(write(eventsOf(1))).rejects.toMatchObject({
    kind: "unavailable",
    message: expect.stringContaining("ECONNREFUSED"),
  });
  await proxy.accept();
  expect([await write(eventsOf(1)), await count()]).toEqual([[], 1]);
  const silent = await behindProxy(() => ({ hang: true }), "max_retries => 0 timeout => 0.1");
  await expect(silent.write(eventsOf(1))).rejects.toMatchObject({
    kind: "unavailable",
    message: expect.stringContaining("timed out"),
  });
});

test("dlq_custom_codes refuses at once what would be retried", async () => {
  const { write, sizes } = await behindProxy(() => ({ items: () => 503 }), "dlq_custom_codes => [503]");
  expect([await write(eventsOf(1)), sizes()]).toEqual([[["k-0", expect.stringContaining("503")]], [1]]);
});

test.each([{ status: 401 }, { items: () => 429 }, { items: () => 409 }, { hang: true }])(
  "shutdown ends the wait after %j, with no refusal (%#)",
  async (fault) => {
    const { write, proxy, stop } = await behindProxy(
      () => fault,
      "retry_initial_interval => 3600 retry_max_interval => 3600 timeout => 3600",
    );
    const outcome = write(eventsOf(1)).catch((error) => error);
    await vi.waitFor(() => expect(proxy.requests).toHaveLength(1), 60_000);
    stop();
    expect((await outcome).kind).toBe(fault.status ? "unauthorized" : "stopped");
    expect(proxy.requests).toHaveLength(1);
  },
);

test("a last batch is still sent after shutdown has begun", async () => {
  const { write, count, stop } = await behindProxy();
  stop();
  expect([await write(eventsOf(2)), await count()]).toEqual([[], 2]);
});

test("elasticsearch_java's settings map onto the output", async () => {
  const [index, proxy] = [uniqueIndex(), await proxyFor(searchUrl())];
  const settings = `host => "127.0.0.1" port => ${proxy.port} protocol => http index => "${index}" flush_size => 2 action => create_unless_exists`;
  await (await searchOutput(settings, { plugin: "elasticsearch_java" })).write(eventsOf(5));
  const sent = proxy.requests
    .filter(({ isBulk }) => isBulk)
    .map(({ body }) => bulkOperations(body).map(({ action }) => action));
  expect([sent, await countDocuments(index)]).toEqual([[["create", "create"], ["create", "create"], ["create"]], 5]);
});

test("on the command line a refused document becomes a dead letter", async () => {
  const index = uniqueIndex();
  const text = `input { stdin { codec => json_lines } } output { elasticsearch { hosts => "${searchUrl()}" index => "${index}" } }`;
  const { code, stderr } = await logflume(["-e", text], {
    stdin: '{"a":{"b":1}}\n{"a":2}\n',
    env: { AzureWebJobsStorage: azurite() },
  });
  expect([code, stderr, await countDocuments(index)]).toEqual([0, expect.stringContaining("deadLetters=1"), 1]);
});
