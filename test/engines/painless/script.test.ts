import { describe, expect, it } from "vitest";
import { parseJson, stringifyJson } from "../../../shared/core/event/json.ts";
import { Timestamp } from "../../../shared/core/event/timestamp.ts";
import { WholeFloat } from "../../../shared/core/event/value.ts";
import { compileCondition, compileScript, ScriptError } from "../../../shared/engines/painless/index.ts";

function run(source, ctx = {}, options = {}) {
  compileScript(source, options).run(ctx);
  return ctx;
}

const failure = (exception, message = "") =>
  expect.objectContaining({ exception, message: expect.stringContaining(message) });

describe("the document", () => {
  it.each([
    ["new HashSet([1, 1])", [1]],
    ["['k': [1: (char) 'x']]", { k: { 1: "x" } }],
    ["ctx.keySet()", ["r"]],
    ["'a,b'.splitOnToken(',')", ["a", "b"]],
    ["new StringBuilder('b')", "b"],
    ["Instant.ofEpochSecond(1)", "1970-01-01T00:00:01.000Z"],
    ["Duration.ofHours(1)", "PT1H"],
    ["new BigInteger('18446744073709551615')", 18446744073709551615n],
    ["new BigDecimal('1.50')", 1.5],
    ["Long.MAX_VALUE - Long.MAX_VALUE + 1", 1],
    ["[2f, 0.1f, 1 / 0.0]", [new WholeFloat(2), 0.1, "Infinity"]],
  ])("holds %s as event data", (expression, expected) => {
    expect(run(`ctx.r = ${expression}`).r).toStrictEqual(expected);
  });

  it("shares nothing between fields afterwards", () => {
    const ctx = run("ctx.b = ctx.a; ctx.c = [ctx.a.list]; ctx.b.list.add(2)", { a: { list: [1] } });
    ctx.a.list.push(3);
    ctx.b.list.push(4);
    expect(ctx).toEqual({ a: { list: [1, 2, 3] }, b: { list: [1, 2, 4] }, c: [[1, 2]] });
  });

  it.each([
    ["ctx.a = ctx", "self-referencing"],
    ["def l = []; l.add(['k': l]); ctx.a = l", "self-referencing"],
    ["ctx.a = [].iterator()", "cannot be stored"],
    ["ctx.a = x -> x", "a lambda cannot be stored"],
    ["for (int i = 0; i < 5000; i++) { ctx.a = [ctx.a] }", "nested more than"],
    ["for (int i = 0; i < 60; i++) { ctx.a = [ctx.a, ctx.a] }", "too large"],
  ])("refuses %s, and is still event data", (source, message) => {
    const ctx = {};
    expect(() => run(source, ctx)).toThrow(failure("IllegalArgumentException", message));
    expect(stringifyJson(ctx)).toMatch(/^\{"a":[[\]{}",:knul]+\}$/);
  });

  it("keeps the changes made before an exception", () => {
    const ctx = {};
    const attempt = () => run("ctx.a = new HashSet([1]);\nctx.b.c = 1", ctx);
    expect(attempt).toThrow(ScriptError);
    expect(attempt).toThrow(
      "NullPointerException: cannot access method/field [c] from a null def reference (line 2, column 1)",
    );
    expect(ctx).toStrictEqual({ a: [1] });
  });

  it("shows a timestamp as text, and leaves it a timestamp", () => {
    const time = new Timestamp(1000);
    const ctx = run(
      "ctx.r = [ctx.t instanceof String, ctx.l[0].length(), ctx.l.contains(ctx.t), Instant.parse(ctx.t).toEpochMilli()]",
      { t: time, l: [time] },
    );
    expect(ctx).toStrictEqual({ t: time, l: [time], r: [true, 24, true, 1000] });
  });

  it("has integers that are longs, since event data has no narrower kind", () => {
    const source =
      "int n = ctx.ms; ctx.r = [ctx.ms * 1000000, n * 1000000, ctx.ms instanceof Long, ctx.ms instanceof Integer]";
    expect(run(source, { ms: 5000 }).r).toEqual([5_000_000_000, 705_032_704, true, true]);
  });

  it("treats __proto__ and constructor as keys", () => {
    const source = `ctx.r = [ctx.constructor, ctx.a.__proto__, ctx.a['toString'], params.constructor, $('a.constructor.name', 0)];
      ctx.a.__proto__ = ['polluted': true]; field('b.__proto__.polluted').set(true); ctx.c = ['__proto__': ctx.a]`;
    const expected = `{"a":{"__proto__":{"polluted":true}},"r":[null,null,null,null,0],"b":{"__proto__":{"polluted":true}},"c":{"__proto__":{"__proto__":{"polluted":true}}}}`;
    expect(stringifyJson(run(source, { a: {} }))).toBe(expected);
    expect({}.polluted).toBeUndefined();
    expect(() => run("ctx.s.constructor", { s: "" })).toThrow(failure("IllegalArgumentException", "dynamic getter"));
  });
});

it("gives each run its own params", () => {
  const params = { table: { a: { tags: ["x"] }, b: 1 } };
  const script = compileScript(
    "def row = params.table.a; row.tags.add('y'); params.table.remove('b'); ctx.r = params.table",
    { params },
  );
  for (const ctx of [{}, {}]) {
    script.run(ctx);
    expect(ctx).toStrictEqual({ r: { a: { tags: ["x", "y"] } } });
  }
  expect(params).toEqual({ table: { a: { tags: ["x"] }, b: 1 } });
});

describe("a condition", () => {
  const document = () => ({ a: { list: [2, 1] }, n: 1 });

  it.each([
    ["ctx.a?.list.contains(1) && ctx.b?.c == null", true],
    ["if (ctx.n > 1) { return true } return false", false],
    ["def l = new ArrayList(ctx.a.list); l.sort(null); def m = [:]; m.k = l; m.k[0] == 1", true],
    ["$('a.list', []).size() == params.size", true],
  ])("evaluates %s", (source, expected) => {
    expect(compileCondition(source, { params: { size: 2 } })(document())).toBe(expected);
  });

  it.each([
    "ctx.n = 2",
    "ctx.n++",
    "ctx.remove('n')",
    "ctx.a.list.add(1)",
    "ctx.a.list[0] = 1",
    "ctx.a.list.sort(null)",
    "Collections.reverse(ctx.a.list)",
    "ctx.a.values().removeIf(v -> true)",
    "for (e in ctx.entrySet()) { e.setValue(1) }",
    "def i = ctx.a.list.iterator(); i.next(); i.remove()",
    "field('a.list').append(1)",
  ])("cannot do %s", (source) => {
    const ctx = document();
    expect(() => compileCondition(`${source}; return true`)(ctx)).toThrow(failure("UnsupportedOperationException"));
    expect(ctx).toStrictEqual(document());
  });

  it("must give a boolean", () => {
    expect(() => compileCondition("ctx.n")(document())).toThrow(failure("ClassCastException"));
    expect(() => compileCondition("ctx.b")(document())).toThrow(failure("NullPointerException"));
  });
});

describe("limits", () => {
  it.each([
    ["while (true) { }", "steps"],
    ["int f(int n) { n == 0 ? 0 : new int[100].length + f(n - 1) + f(n - 1) } f(60)", "steps"],
    ["IntStream.range(0, 2000000000).count()", "steps"],
    ["def l = [1]; while (true) { l.addAll(l) }", "steps"],
    ["new int[2000000000]", "steps"],
    ["def f() { f() } f()", "nested more than 500 deep"],
    ["def s = 'ab'; while (true) { s += s }", "characters"],
    ["def s = 'aa'; while (true) { s = s.replace('a', s) }", "characters"],
    ["String.format('%999999999s', new def[] {1})", "characters"],
    ["def l = []; l.add(l); l.toString()", "stack"],
    ["def n = BigInteger.TEN; while (true) { n = n.multiply(n) }", "bits"],
    [`'${"a".repeat(60)}!' ==~ /(a+)+/`, "took too long"],
    [`'${"a".repeat(900)}' =~ /a*a*a*a*a*a*b/`, "took too long"],
  ])("stop script %#, which cannot catch that", (source, message) => {
    const [, functions, body] = /^((?:int|def) f\(.*\} )?(.*)$/.exec(source);
    expect(() => run(`${functions ?? ""} try { ${body} } catch (Exception e) { }`)).toThrow(
      failure("PainlessError", message),
    );
  });

  it("start afresh for each run", () => {
    const script = compileScript("ctx.r = new int[3000000].length");
    for (const ctx of [{}, {}, {}]) {
      script.run(ctx);
      expect(ctx.r).toBe(3_000_000);
    }
  });
});

describe("what only Elasticsearch has", () => {
  it.each([
    [
      "ctx.r = [$('a.b', 0), $('a.x.y', 0), $('c.d.e', 0), $('a.b.z', 0)]",
      '{"a":{"b":1},"c.d":{"e":[2,3]},"r":[1,0,[2,3],0]}',
    ],
    [
      "field('x.y').set(field('c.d.e').get(1, 0)); field('a.b').append(2); field('c.d.e').remove()",
      '{"a":{"b":[1,2]},"c.d":{},"x":{"y":3}}',
    ],
    [
      "field('a.b').transform(v -> v + 1).move('m'); field('c.d.e').removeValuesIf(v -> v == 2)",
      '{"a":{},"c.d":{"e":[3]},"m":2}',
    ],
    [
      "ctx.a = [field('a.b').exists(), field('z').isEmpty(), field('c.d.e').size()]; ctx.remove('c.d')",
      '{"a":[true,true,2]}',
    ],
    [
      "metadata().index = 'logs'; metadata().setId(metadata().index); ctx.keySet().removeIf(k -> !k.startsWith('_'))",
      '{"_index":"logs","_id":"logs"}',
    ],
    ["ctx.a = Json.load(Json.dump([2.0, ctx.remove('c.d')]))", '{"a":[2.0,{"e":[2,3]}]}'],
  ])("%s", (source, expected) => {
    expect(stringifyJson(run(source, parseJson('{"a":{"b":1},"c.d":{"e":[2,3]}}')))).toBe(expected);
  });

  it("has CIDR, sha512 and charsets", () => {
    const source = `def net = new CIDR('10.0.0.0/8'); ctx.r = [net.contains('10.1.2.3'), net.contains('::1'), net.contains(null),
      ''.sha512().substring(0, 8), new String('é'.getBytes(StandardCharsets.UTF_8), StandardCharsets.ISO_8859_1)]`;
    expect(run(source).r).toEqual([true, false, false, "cf83e135", "Ã©"]);
    expect(() => run("new CIDR('10.0.0.0/8').contains('host')")).toThrow(failure("IllegalArgumentException", "'host'"));
  });
});

it("calls the caller's processors with event data", () => {
  const processors = {
    json: parseJson,
    communityId: (...args) => stringifyJson(args),
  };
  const source = `def port = 80; Processors.json(ctx, 'a'); ctx.b = Processors.communityId('s', 'd', null, 'tcp', port, 1L, null, null);
    try { Processors.json('{') } catch (IllegalArgumentException e) { ctx.c = 'bad' }`;
  expect(run(source, { a: "[1]" }, { processors })).toEqual({
    a: [1],
    b: '["s","d",null,"tcp",80,1,null,null]',
    c: "bad",
  });
});
