import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { blobPipeline, comparable, flowBlob, SMALL_SLICES, watchedStorage } from "./support.ts";

const rows = (count, row) => Array.from({ length: count }, (_, index) => row(index));
const diagnostic = (index) => ({ time: `2025-03-01T10:00:0${index}Z`, category: "AccessLog", properties: { index } });

/** In the layouts that Azure's services write: the settings, the blob's name and text, and its last event. */
const LOGS = {
  "diagnostic lines with single-quoted properties": [
    "codec => json_lines",
    "PT1H.json",
    rows(
      6,
      (index) =>
        `{ "level": "Warning", "properties": {'message':'Options\\n{ \\'Size\\': ${index} }','id':${index}}}\n`,
    ).join(""),
    { level: "Warning", properties: { message: "Options\n{ 'Size': 5 }", id: 5 } },
  ],
  "diagnostic lines with properties as text": [
    "",
    "PT1H.json",
    rows(6, (index) => `{"time": "03/01/2025 10:00:00","properties": "{'id':${index}}"}\r\n`).join(""),
    { time: "03/01/2025 10:00:00", properties: "{'id':5}" },
  ],
  "an indented records list": [
    "",
    "PT1H.json",
    `{\n\t"records":\n\t[\n\n${rows(6, (index) => JSON.stringify(diagnostic(index), null, "\t")).join("\n\t,\n")}\n\n\t]\n}\n`,
    { records: [diagnostic(5)] },
  ],
  "a list in an envelope of its own": [
    `file_head => '{"value": [' file_tail => "]}"`,
    "export.json",
    JSON.stringify({ value: rows(6, diagnostic) }),
    { value: [diagnostic(5)] },
  ],
  "an App Service HTTP log": [
    'logtype => "appservice"',
    "shop/2025/03/01/10/a1b2c3.log",
    `#Software: IIS\n#Fields: date time cs-username c-ip sc-status\n${rows(6, (index) => `2025-03-01 10:00:0${index} - ::1 200\n`).join("")}`,
    { date: "2025-03-01", time: "10:00:05", "c-ip": "::1", "sc-status": 200 },
  ],
  "an IIS log whose columns change": [
    'logtype => "wadiis"',
    "d/Web/W3SVC1/u_ex25030110.log",
    `\ufeff#Fields: c-ip\r\n10.0.0.1\r\n#Date: 2025-03-01\r\n#Fields: s-port cs-uri-stem\r\n${rows(5, (index) => `443 /café/page/${index}\r\n`).join("")}`,
    { "s-port": 443, "cs-uri-stem": "/café/page/4" },
  ],
  "an App Service application log": [
    'logtype => "appservice"',
    "shop/2025/03/01/10/a1b2c3.applicationLog.csv",
    `date,level,message,activityId\n${rows(6, (index) => `2025-03-01T10:00:00,Error,"failed,\n  at step ${index}",\n`).join("")}`,
    { date: "2025-03-01T10:00:00", level: "Error", message: "failed,\n  at step 5", activityId: null },
  ],
};

test.each(Object.entries(LOGS))(
  "%s gives equal events whole and in two halves",
  async (_, [settings, name, text, last]) => {
    const halves = await blobPipeline(settings);
    const bytes = Buffer.from(text);
    await halves.append(name, bytes.subarray(0, bytes.length >> 1));
    const events = await halves.poll();
    await halves.append(name, bytes.subarray(bytes.length >> 1));
    events.push(...(await (await halves.again()).poll()));
    const whole = await (await blobPipeline(settings, { container: halves.container })).poll();
    expect(whole).toHaveLength(6);
    const { "@timestamp": _time, "@version": _version, ...fields } = whole[5].toMap();
    expect(fields).toEqual(last);
    expect(comparable(events)).toEqual(comparable(whole));
  },
);

describe("a last line with no newline", () => {
  test("waits without downloads, stays listed, and arrives once when the blob is quiet", async () => {
    const via = await watchedStorage();
    const { append, pollMessages, again, input, cursors } = await blobPipeline("codec => line quiet_period => 3600", {
      via,
    });
    await append("a.log", "one\ntwo");
    expect(await pollMessages()).toEqual(["one"]);
    via.take();
    expect([await pollMessages(), via.take("download")]).toEqual([[], []]);
    expect(await Array.fromAsync(input.trigger.live(cursors))).toEqual([{ unit: "a.log", bytes: 3 }]);
    const quiet = await again("codec => line quiet_period => 0");
    expect(await quiet.pollMessages()).toEqual(["two"]);
    expect(await Array.fromAsync(input.trigger.live(cursors))).toEqual([]);
    await append("a.log", "\nthree\n");
    expect(await quiet.pollMessages()).toEqual(["three"]);
  });

  test("comes again in full if its rest turns up after all", async () => {
    const { append, pollMessages } = await blobPipeline("codec => line quiet_period => 0");
    await append("a.log", "link d");
    expect(await pollMessages()).toEqual(["link d"]);
    await append("a.log", "own\n");
    expect(await pollMessages()).toEqual(["link down"]);
  });

  test("arrives at once from a blob that was uploaded whole, and so does a whole JSON object", async () => {
    const { upload, append, pollMessages } = await blobPipeline("quiet_period => 3600");
    await upload("a.log", "uploaded");
    await append("b.json", '{"message":"appended"}');
    expect(await pollMessages()).toEqual(["appended", "uploaded"]);
  });
});

test("a damaged record of a list is a dead letter, and a bad line is a tagged event", async () => {
  const { upload, poll, deadLetters, input } = await blobPipeline("");
  await upload("list.json", '{"records":[{"time":1},{"time":"cut,{"time":3}]}');
  await upload("lines.json", '{"time":\n{"time":5}\n');
  const events = (await poll()).map(({ fields }) => JSON.stringify(fields.records ?? fields.tags ?? fields.time));
  expect(events.sort()).toEqual(["5", '["_jsonparsefailure"]', '[{"time":1}]', '[{"time":3}]']);
  const letters = await deadLetters();
  expect(letters).toMatchObject([{ kind: "malformed", position: "byte 23", record: { text: '{"time":"cut' } }]);
  expect(input.decode(letters[0].record).rejects).toHaveLength(1);
});

describe("json_lines on a records list", () => {
  const list = (count) => JSON.stringify({ records: rows(count, diagnostic) });
  const indexes = (events) => events.flatMap(({ fields }) => fields.records.map(({ properties }) => properties.index));

  test.each([3600, 0])("gives each record of a growing blob once, with quiet_period %i", async (seconds) => {
    const { container, commit, poll, again } = await blobPipeline(`codec => json_lines quiet_period => ${seconds}`);
    const flow = flowBlob(container);
    const events = [];
    for (const count of [1, 2, 3]) {
      await flow.grow(5);
      await commit("other.json", [list(count)]);
      events.push(...(await poll()));
      expect(events).toHaveLength(2 * count);
    }
    const asJson = await again("codec => json", { name: `json-${container.containerName}` });
    expect(comparable(events)).toEqual(comparable(await asJson.poll()));
  });

  test("that was delivered as one line goes on with only its new records", async () => {
    const { upload, commit, poll } = await blobPipeline("codec => json_lines");
    await upload("a.json", list(2));
    const first = await poll();
    expect([first.length, indexes(first)]).toEqual([1, [0, 1]]);
    await commit("a.json", [list(4)]);
    expect(indexes(await poll())).toEqual([2, 3]);
  });
});

test("a CSV header that was stored without its separator still serves", async () => {
  const { append, poll, cursors } = await blobPipeline("codec => csv { autodetect_column_names => true }");
  await append("a.csv", "ip;owner\n10.0.0.4;Web\n");
  await poll();
  const { value, etag } = await cursors.units.get("a.csv");
  await cursors.units.put("a.csv", { ...value, state: { header: "ip;owner" } }, etag);
  await append("a.csv", "10.0.0.5;Data\n");
  expect(await poll()).toMatchObject([{ fields: { ip: "10.0.0.5", owner: "Data" } }]);
});

test("a doubt is logged once for each blob, with its place", async () => {
  const { upload, poll, logs } = await blobPipeline("codec => csv");
  for (const name of ["a.csv", "b.csv"]) await upload(name, "1\n2;3\n4;5\n");
  await poll();
  expect(logs.filter((line) => line.startsWith("WARN")).sort()).toEqual([
    expect.stringMatching(/set separator.*a\.csv position="byte 2"/),
    expect.stringMatching(/set separator.*b\.csv position="byte 2"/),
  ]);
});

describe("limits", () => {
  test("a record over 16 MiB is a dead letter, also when replayed", async () => {
    const { upload, pollMessages, deadLetters, input } = await blobPipeline("codec => line");
    await upload("a.log", `before\n${"x".repeat(17 * 2 ** 20)}\nafter\n`);
    expect(await pollMessages()).toEqual(["after", "before"]);
    const letters = await deadLetters();
    expect(letters).toMatchObject([{ kind: "too_large", position: "byte 7" }]);
    expect(input.decode(letters[0].record)).toMatchObject({ events: [], rejects: [{ kind: "too_large" }] });
  });

  test.each(["json", "json_lines"])("deep nesting is a dead letter with %s", async (codec) => {
    const { upload, pollMessages, deadLetters } = await blobPipeline(`codec => ${codec}`);
    await upload("a.json", `{"a":${"[".repeat(100_000)}${"]".repeat(100_000)}}\n{"message":"next"}\n`);
    expect([await pollMessages(), await deadLetters()]).toMatchObject([["next"], [{ kind: "too_large" }]]);
  });

  test("a gzip bomb is one dead letter and no events", async () => {
    const { upload, poll, deadLetters } = await blobPipeline("codec => gzip_lines");
    await upload("bomb.gz", Buffer.concat(Array(130).fill(gzipSync(Buffer.alloc(2 ** 23, "\n")))));
    expect([await poll(), await deadLetters()]).toMatchObject([[], [{ kind: "too_large" }]]);
  });
});

describe("gzip", () => {
  const lines = rows(3000, (index) => `line ${10_000 + index}`);

  test("goes on from its offset when a member is appended", async () => {
    const { append, pollMessages } = await blobPipeline("codec => gzip_lines", { sizes: SMALL_SLICES });
    await append("a.gz", gzipSync(`${lines.join("\n")}\n`));
    expect(await pollMessages()).toEqual(lines);
    await append("a.gz", gzipSync("more\n"));
    expect(await pollMessages()).toEqual(["more"]);
  });

  test("that is cut short gives its whole lines and one dead letter, once", async () => {
    const { upload, pollMessages, deadLetters } = await blobPipeline("codec => gzip_lines");
    await upload("a.gz", gzipSync(lines.join("\n")).subarray(0, 3000));
    const messages = await pollMessages();
    expect(messages.length).toBeGreaterThan(1000);
    expect(messages).toEqual(lines.slice(0, messages.length));
    expect([await pollMessages(), await deadLetters()]).toMatchObject([[], [{ kind: "malformed" }]]);
  });
});
