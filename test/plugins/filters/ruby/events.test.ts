import * as fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { stringifyJson } from "../../../../shared/core/event/json.ts";
import { float, integer } from "../../../../shared/core/event/numbers.ts";
import { Timestamp } from "../../../../shared/core/event/timestamp.ts";
import { FIXED_TIME, filters } from "../../../helpers/pipeline.ts";
import { env, keepVmOpen, resultOf, ruby, section } from "./helpers.ts";

beforeAll(keepVmOpen);

describe("values", () => {
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom("__proto__", "constructor", "[a]", '"\\\0'));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(
        text,
        fc.constantFrom(null, true, false),
        fc.bigInt().map(integer),
        fc.maxSafeInteger(),
        fc.double().map(float),
        fc.tuple(fc.integer({ min: -8e15, max: 8e15 }), fc.nat(999_999)).map(([ms, nanos]) => new Timestamp(ms, nanos)),
      ),
      fc.array(tie("value"), { maxLength: 3 }),
      fc.array(fc.tuple(text, tie("value")), { maxLength: 3 }).map(Object.fromEntries),
    ),
  }));

  test("any value crosses to Ruby and back unchanged, whether read, moved or cloned", async () => {
    const { runRaw } = await ruby('event.set("[b][c]", event.get("a")); new_event_block.call(event.clone)');
    const values = await fc.sample(value, { seed: 1, numRuns: 400 });
    const { events, failures } = await runRaw(...values.map((a) => ({ a })));
    expect(failures).toEqual([]);
    expect(events.map(({ fields }) => [fields.a, fields.b.c])).toEqual(
      values.flatMap((a) => [
        [a, a],
        [a, a],
      ]),
    );
  });

  test("numbers keep their kind", async () => {
    const event = '{"whole":2.0,"long":9007199254740993,"tiny":1e-7}';
    expect(await resultOf("%w[whole long tiny].map { |name| event.get(name).class.name }", event)).toEqual([
      "Float",
      "Integer",
      "Float",
    ]);
    expect(await resultOf('[7 / 2, 4.0 / 2, event.get("long") + 2, 2**70, 1e20, -0.0, 2**53 - 1]', event)).toEqual([
      3,
      float(2),
      9007199254740995n,
      2n ** 70n,
      float(1e20),
      float(-0),
      2 ** 53 - 1,
    ]);
  });

  test("a decimal that is read, moved, cloned or formatted keeps its digits", async () => {
    const code = `event.set("text", event.sprintf("%{t}")); event.set("moved", event.remove("[p][price]"))
      event.set("twice", event.get("t") * 2); new_event_block.call(event.clone)`;
    const { runRaw } = await filters(`json { source => "message" remove_field => "message" } ${section(code)}`, {
      env,
    });
    const { events } = await runRaw({ message: '{"t":1741000000.120,"p":{"price":1.50,"tax":2.00}}' });
    const expected = '[1741000000.120,"1741000000.120",1.50,{"tax":2.00},3482000000.24]';
    expect(events.map(({ fields: f }) => stringifyJson([f.t, f.text, f.moved, f.p, f.twice]))).toEqual([
      expected,
      expected,
    ]);
  });

  test("decimals that are one float each keep their own digits", async () => {
    const code = `event.set("took", event.get("end") - event.get("start")); event.get("list"); new_event_block.call(event.clone)`;
    const { runRaw } = await filters(`json { source => "message" } ${section(code)}`, { env });
    const { events } = await runRaw({
      message: '{"start":1741000000.123456781,"end":1741000000.123456789,"list":[1.5,1.50]}',
    });
    const expected = "[1741000000.123456781,1741000000.123456789,[1.5,1.50]]";
    expect(events.map(({ fields: f }) => stringifyJson([f.start, f.end, f.list]))).toEqual([expected, expected]);
  });

  test("decoded bytes that are UTF-8 become text, with nothing in the log", async () => {
    const { run, logs } = await ruby('event.set("text", Base64.decode64("w6k=")); event.set("json", event.to_json)');
    expect([await run({}), logs]).toMatchObject([[{ text: "é", json: expect.stringContaining("é") }], []]);
  });

  test("text in any encoding arrives as Unicode, and spoils no other event", async () => {
    const { run } = await ruby(`text = [event.get("hex")].pack("H*").force_encoding(event.remove("as"))
      event.set("hex", [text, { text => 1 }]); event.set("[@metadata][json]", event.to_json.size > 0)`);
    const given = [
      ["c3a9", "BINARY"],
      ["e9", "ISO-8859-1"],
      ["e900", "UTF-16LE"],
      ["61ff", "UTF-8"],
      ["61ff", "BINARY"],
      ["80", "Windows-1252"],
      ["61ff", "US-ASCII"],
    ];
    const events = await run(...given.map(([hex, as]) => ({ hex, as })));
    expect(events.map(({ hex }) => hex)).toEqual(
      ["é", "é", "é", "a\ufffd", "a\ufffd", "€", "a\ufffd"].map((to) => [to, { [to]: 1 }]),
    );
    expect(
      await resultOf('event.get("half").then { |text| [text, text.valid_encoding?] }', { half: "a\ud83d" }),
    ).toEqual(["a\ufffd", true]);
  });

  test("timestamps keep nanoseconds, before 1970 too", async () => {
    const expression = `t = LogStash::Timestamp.new("1969-12-31T23:59:59.123456789Z")
      [t, t.to_s, t.to_i, t.nsec, LogStash::Timestamp.at(1, 500), Time.new(2025, 1, 2, 3, 4, 5, "+02:00"), [t].to_json,
       t < event.timestamp, event.timestamp + 1, LogStash::Timestamp.coerce(1)]`;
    const early = "1969-12-31T23:59:59.123456789Z";
    expect(await resultOf(expression)).toEqual([
      early,
      early,
      -1,
      123456789,
      "1970-01-01T00:00:01.000500Z",
      "2025-01-02T01:04:05.000Z",
      `["${early}"]`,
      true,
      "2024-03-05T14:07:10.250Z",
      null,
    ]);
  });

  test.each([
    ['event.set("a", 1..2)', "cannot hold a Range"],
    ['event.set("a", Time.at(1e18))', "outside the range of a timestamp"],
    ['list = []; list << list; event.set("a", list)', "contains itself"],
    ['list = []; list << list << list; event.set("a", list)', "contains itself"],
    ['event.set("@timestamp", Time.now)', "expected LogStash::Timestamp"],
    ['event.set("[@metadata]", 1)', "expected Hash"],
    ['event.set("[text][b]", 1)', "would be inside a String"],
    ['event.get("[a")', "Invalid FieldReference"],
    ["event.get(:a)", "expected String"],
    ["new_event_block.call({})", "takes an event"],
  ])("%s raises", async (code, message) => {
    const { run, logs } = await ruby(code);
    expect(await run({ text: "x" })).toEqual([{ text: "x", tags: ["_rubyexception"] }]);
    expect(logs.join()).toContain(message);
  });

  test("an event that is nested too deeply is the only dead letter", async () => {
    const { runRaw } = await ruby('event.set("a", event.get("depth").times.reduce(1) { |inner, _| [inner] })');
    const { events, failures } = await runRaw({ depth: 20 }, { depth: 300 }, { depth: 1 });
    expect(events.map(({ fields }) => fields.depth)).toEqual([20, 1]);
    expect(failures).toMatchObject([{ kind: "too_large" }]);
  });
});

describe("the Event API", () => {
  test("strings are shared with the event, and lists and hashes are copies", async () => {
    const { run } = await ruby(`event.get("[h][s]").upcase!; event.get("l").each(&:strip!) << "lost"
      event.get("h")["lost"] = 1; kept = [1]; event.set("k", kept); kept << 2; event.clone.get("c") << "lost"`);
    expect(await run({ h: { s: "a" }, l: [" b "], c: "c" })).toEqual([{ h: { s: "A" }, l: ["b"], c: "c", k: [1] }]);
  });

  test("references reach into lists and metadata", async () => {
    const { run } = await ruby(`event.set("[l][-1][x]", event.remove("[l][0]")); event.set("[@metadata][m]", 1)
      event.set("has", %w[[l][0] [l][1] none [none][x] null].map { |name| event.include?(name) })`);
    expect(await run({ l: [5, {}], null: null, "@metadata": { old: 0 } })).toEqual([
      { l: [{ x: 5 }], null: null, has: [true, false, false, false, true], "@metadata": { old: 0, m: 1 } },
    ]);
  });

  test("initialize and overwrite replace the fields, and append merges them", async () => {
    const other = 'LogStash::Event.new("a" => 2, "@timestamp" => event.timestamp)';
    const event = { a: 1, b: 1, "@metadata": { m: 1 } };
    const after = async (code) => (await (await ruby(code)).run(event))[0];
    expect(await after('event.initialize("in" => event.get("a"), "@timestamp" => event.timestamp)')).toEqual({ in: 1 });
    expect(await after(`event.overwrite(${other})`)).toEqual({ a: 2, "@metadata": { m: 1 } });
    expect(await after(`event.append(${other})`)).toEqual({ ...event, a: [1, 2] });
  });

  test("the result is the same before and after the filter has learnt which fields the code uses", async () => {
    const name = fc.constantFrom("a", "b", "c", "[a][x]", "[c][0]", "tags", "[@metadata][m]", "@metadata", "__proto__");
    const step = fc.oneof(
      name.map((field) => `seen << event.get("${field}")`),
      name.map((field) => `seen << event.include?("${field}")`),
      name.map((field) => `seen << event.remove("${field}")`),
      name.map((field) => `seen << event.sprintf("%{${field}}")`),
      name.map((field) => `(event.set("${field}", seen.size) rescue seen << "refused")`),
      fc.constantFrom("seen << event.to_json", 'event.tag("t")', "seen << event.to_hash_with_metadata.keys"),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 2, maxLength: 8 }), async (steps) => {
        const { runRaw } = await ruby(`seen = []; ${steps.join("; ")}; event.set("seen", seen)`);
        const batch = Array(12).fill({ c: [1, 2], a: { x: "y" }, "@metadata": { m: 1 } });
        const results = async () =>
          (await runRaw(...batch)).events.map((event) => stringifyJson([event.fields, event.metadata ?? {}]));
        const first = await results();
        expect(first[0]).not.toContain("_rubyexception");
        expect(await results()).toEqual(first);
      }),
      { seed: 1, numRuns: 100 },
    );
  });

  test("an event that is kept for the next batch can still be read", async () => {
    const { run } = await ruby('event.set("before", @last.get(event.get("ask"))) if @last; @last = event');
    await run({ a: 1 });
    expect(await run({ ask: "a" })).toEqual([{ ask: "a", before: 1 }]);
  });

  test("one that is kept by a roundabout way raises, and never gives another event's field", async () => {
    const { run, logs } = await ruby(
      'same = event; last, @last = @last, same; event.set("before", last.get("a")) if last',
    );
    await run({ a: 1 });
    expect(await run({ a: 2 })).toEqual([{ a: 2, tags: ["_rubyexception"] }]);
    expect(logs.join()).toContain("Keep event.clone");
  });
});

describe("new events and exceptions", () => {
  test("new events skip the common options, pass later filters, and have the same ids on a retry", async () => {
    const code = `2.times { |n| new_event_block.call(LogStash::Event.new("n" => n, "@timestamp" => "${FIXED_TIME}")) }
      new_event_block.call(event.clone.tap(&:cancel)); event.cancel if event.get("drop")`;
    const { run, runRaw } = await filters(
      `${section(code, 'add_tag => "own"')} clone { clones => [] } mutate { add_tag => "later" }`,
      { env },
    );
    const batch = [{ "@metadata": { m: 1 } }, { drop: true }];
    const made = [
      { n: 0, tags: ["later"] },
      { n: 1, tags: ["later"] },
    ];
    expect(await run(...batch)).toEqual([{ tags: ["own", "later"], "@metadata": { m: 1 } }, ...made, ...made]);
    expect((await runRaw(...batch)).events.map(({ id }) => id)).toEqual([
      "test_1-0",
      "test_1-0.0",
      "test_1-0.1",
      "test_2-0.0",
      "test_2-0.1",
    ]);
  });

  test("an exception keeps what was done, tags the event, and is logged with its line", async () => {
    const code = 'event.set("a", 1); event.remove("b")\nnew_event_block.call(event.clone)\nInteger("x")';
    const { run, logs } = await ruby(
      code,
      'add_tag => "no" tag_on_exception => "bad" tag_with_exception_message => true',
    );
    expect(await run({ b: 1 })).toEqual([{ a: 1, tags: ['bad: invalid value for Integer(): "x"', "bad"] }, { a: 1 }]);
    expect(logs.join()).toContain("(ArgumentError) at line 3 of the code");
  });

  test.each([
    "exit",
    "abort",
    "throw :up",
    "def down = down; down",
    'raise "\\xff".b',
    "raise Interrupt",
    'require "no" + "ne"',
  ])("%s only tags the event", async (code) => {
    expect(await (await ruby(code)).run({}, {})).toEqual(Array(2).fill({ tags: ["_rubyexception"] }));
  });

  test("return and next end the code for one event", async () => {
    const { run } = await ruby(
      '[1].each { return if event.get("n") == 1 }; next if event.get("n") == 2; event.set("end", true)',
    );
    expect(await run({ n: 1 }, { n: 2 }, { n: 3 })).toEqual([{ n: 1 }, { n: 2 }, { n: 3, end: true }]);
  });
});
