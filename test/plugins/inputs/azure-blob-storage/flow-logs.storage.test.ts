import { describe, expect, test } from "vitest";
import {
  blobPipeline,
  comparable,
  distinctIds,
  flowBlob,
  SMALL_SLICES,
  totalBytes,
  watchedStorage,
} from "./support.ts";

describe("a growing flow log", () => {
  test("all 60 blocks arrive once, and the 60th costs what the second did", async () => {
    const via = await watchedStorage();
    const { container, poll } = await blobPipeline("codec => flowlog", { via });
    const flow = flowBlob(container);
    const record = flow.record(5);
    const [events, costs] = [[], []];
    let downloaded = 0;
    for (let minute = 0; minute < 60; minute++) {
      await flow.blob.append([record]);
      if (minute > 5 && minute < 55 && minute % 10 !== 0) continue;
      events.push(...(await poll()));
      const calls = via.take("download", "head", "blocklist");
      costs[minute] = [calls.length, totalBytes(calls)];
      downloaded += totalBytes(calls);
    }
    expect([events.length, distinctIds(events)]).toEqual([300, 300]);
    expect(costs[59]).toEqual(costs[1]);
    expect(downloaded).toBeLessThan(flow.blob.size * 1.1);
  });

  test("the offset stops before the closing brackets, and an idle blob costs no download", async () => {
    const via = await watchedStorage();
    const { container, poll, cursors, input } = await blobPipeline("codec => flowlog", { via });
    const flow = flowBlob(container, { format: "vnet" });
    await flow.grow(10);
    expect(await poll()).toHaveLength(10);
    expect((await cursors.units.get(flow.name)).value).toMatchObject({ offset: flow.blob.size - 2, status: "done" });
    via.take();
    expect(await poll()).toEqual([]);
    expect(via.take("download", "head")).toEqual([]);
    expect(await Array.fromAsync(input.trigger.live(cursors))).toEqual([]);
    expect((await input.trigger.backlog(cursors, undefined)).units).toEqual([]);
  });

  test("a block committed between the plan and the download loses and repeats nothing", async () => {
    const via = await watchedStorage();
    // Slices this small are planned in one request and downloaded in another.
    const { container, poll, deadLetters } = await blobPipeline("codec => flowlog", {
      via,
      sizes: { sliceBytes: 512 },
    });
    const flow = flowBlob(container);
    await flow.grow(10);
    via.before = async ({ kind }) => void (kind === "download" && flow.written < 40 && (await flow.grow(10)));
    const events = [...(await poll()), ...(await poll()), ...(await poll())];
    expect([events.length, distinctIds(events), await deadLetters()]).toEqual([40, 40, []]);
  });

  test("resuming at the second block gives the events and ids of a whole read", async () => {
    const first = await blobPipeline("codec => flowlog");
    const flow = flowBlob(first.container, { timeMs: Date.UTC(2025, 0, 1) });
    await flow.grow(7);
    const resumed = await first.poll();
    await flow.grow(7, 2);
    resumed.push(...(await first.poll()));
    const whole = await blobPipeline("codec => flowlog", { container: first.container });
    expect(resumed).toHaveLength(21);
    expect(comparable(resumed)).toEqual(comparable(await whole.poll()));
  });

  test("identical tuples and identical records all have ids of their own, which a replay repeats", async () => {
    const { container, poll, again } = await blobPipeline("codec => flowlog");
    const flow = flowBlob(container);
    const record = flow.record(1).replace(/"flowTuples":\[("[^"]+")\]/, '"flowTuples":[$1,$1]');
    await flow.blob.append([record, record]);
    const events = await poll();
    const replayed = await (await again("codec => flowlog registry_create_policy => start_over")).poll();
    expect([replayed.length, distinctIds(events), distinctIds([...events, ...replayed])]).toEqual([4, 4, 4]);
    expect(events[0].id).toMatch(/^[\w-]{22}-0$/);
  });

  test("a VNet event has its tuple's time, and not its record's", async () => {
    const { container, poll } = await blobPipeline("codec => flowlog");
    const flow = flowBlob(container, { format: "vnet", timeMs: Date.UTC(2025, 0, 1, 12) });
    const record = flow.record(6);
    await flow.blob.append([record]);
    const times = Array.from(record.matchAll(/"(\d{13}),/g), ([, ms]) => Number(ms));
    expect((await poll()).map(({ timestamp }) => timestamp.epochMs)).toEqual(times);
  });

  test.each([
    ["cut within a tuple", (record) => record.slice(0, -30)],
    ["cut after a tuple", (record) => record.slice(0, record.lastIndexOf('"') + 1)],
    ["without its start", (record) => record.slice(300)],
    ["with a quote missing", (record) => record.replace('"rule":', 'rule":')],
  ])("a record %s costs only itself", async (_, damage) => {
    const { container, poll, deadLetters, input } = await blobPipeline("codec => flowlog");
    const flow = flowBlob(container);
    const damaged = damage(flow.record(9));
    await flow.grow(5);
    await flow.blob.append([damaged]);
    const events = await poll();
    await flow.grow(5, 2);
    events.push(...(await poll()));
    const letters = await deadLetters();
    expect(events).toHaveLength(15);
    expect(letters).toMatchObject([{ kind: "malformed", source: expect.stringContaining(flow.name) }]);
    expect(letters[0].record.text).toBe(damaged.replace(/,+$/, ""));
    expect(input.decode(letters[0].record).rejects).toHaveLength(1);
  });
});

describe("a large flow log", () => {
  const records = (flow) => Array.from({ length: 60 }, () => flow.record(20));
  const layouts = {
    "in Azure's blocks": async ({ flow }) => {
      for (let minute = 0; minute < 30; minute++) await flow.grow(20, 2);
    },
    "uploaded whole": ({ flow, upload }) => upload(flow.name, `{"records":[${records(flow)}]}`),
    "in blocks that split records": ({ flow, commit }) =>
      commit(flow.name, `{"records":[${records(flow)}]}`.match(/.{1,3001}/g)),
    "pretty-printed with a byte-order mark": ({ flow, upload }) =>
      upload(flow.name, `\ufeff${JSON.stringify({ records: records(flow).map((text) => JSON.parse(text)) }, null, 1)}`),
    "as bare lines": ({ flow, upload }) => upload(flow.name, records(flow).join("\r\n")),
    "as bare records with commas": ({ flow, upload }) => upload(flow.name, records(flow).join(",")),
  };

  test.each(Object.keys(layouts))("%s is read a slice at a time, with the ids of one slice", async (layout) => {
    const sliced = await blobPipeline("codec => flowlog", { sizes: SMALL_SLICES });
    await layouts[layout]({ ...sliced, flow: flowBlob(sliced.container, { timeMs: Date.UTC(2025, 0, 1) }) });
    const events = await sliced.poll();
    const whole = await blobPipeline("codec => flowlog", { container: sliced.container });
    expect([events.length, await sliced.deadLetters()]).toEqual([1200, []]);
    expect(comparable(events)).toEqual(comparable(await whole.poll()));
    expect(sliced.logs.filter((line) => line.includes("slice delivered")).length).toBeGreaterThan(10);
  });

  test("is sent in batches of under 2,000 events, and is downloaded about once", async () => {
    const [via, sizes] = [await watchedStorage(), []];
    const beforeWrite = (events) => void sizes.push(events.length);
    const options = { via, beforeWrite, sizes: { ...SMALL_SLICES, sliceBytes: 2 ** 19 } };
    const { container, poll } = await blobPipeline("codec => flowlog", options);
    const flow = flowBlob(container);
    for (let minute = 0; minute < 20; minute++) await flow.grow(400, 4);
    expect(await poll()).toHaveLength(flow.written);
    expect(Math.max(...sizes)).toBeLessThan(2000);
    expect(flow.written / sizes.length).toBeGreaterThan(400);
    expect(totalBytes(via.take("download"))).toBeLessThan(flow.blob.size * 1.1);
  });
});

describe("the Logstash plugin's events", () => {
  test.each([
    ["nsg", "nsg"],
    ["vnet", "aclid"],
  ])("%sflowlog gives a tuple as JSON text, with the added keys", async (format, key) => {
    const settings = `logtype => "${format}flowlog" addfilename => true addall => true environment => "test" tags => ["flow"]`;
    const { container, poll } = await blobPipeline(settings);
    const flow = flowBlob(container, { format });
    await flow.grow(3);
    const events = await poll();
    expect(events).toHaveLength(3);
    expect(events[0].fields).toMatchObject({ tags: ["flow"] });
    expect(events[0].fields.filename).toBeUndefined();
    const text = expect.any(String);
    const expected = { [key]: text, src_ip: text, time: text, filename: flow.name, environment: "test" };
    expect(JSON.parse(events[0].fields.message)).toMatchObject(expected);
  });

  test("raw gives each record in a records list of its own", async () => {
    const { container, poll } = await blobPipeline("addfilename => true");
    const flow = flowBlob(container);
    const records = [flow.record(2), flow.record(3)];
    await flow.blob.append(records);
    expect((await poll()).map(({ fields }) => [fields.records, fields.filename])).toEqual(
      records.map((text) => [[JSON.parse(text)], flow.name]),
    );
  });
});
