import { expect, test } from "vitest";
import { setting, types } from "../../../shared/core/config/setting.ts";
import { defineFilter } from "../../../shared/core/pipeline/plugin.ts";
import { compile, refusal } from "../../helpers/pipeline.ts";

function probe(onCreate = () => {}) {
  return defineFilter({
    name: "probe",
    description: "",
    examples: [],
    settings: {
      text: setting(types.string, "").required(),
      count: setting(types.integer({ minimum: 1 }), "").default(3),
      flag: setting(types.boolean, ""),
      mode: setting(types.oneOf("merge", "replace"), ""),
      names: setting(types.listOf(types.string), ""),
      pairs: setting(types.hashOf(types.listOf(types.string)), ""),
      source: setting(types.field, ""),
      password: setting(types.secret, ""),
    },
    refused: { jar: "there is no Java here." },
    ignored: { threads: "there are none." },
    create(settings, context) {
      onCreate(settings, context);
      return { filter: () => "matched" };
    },
  });
}

async function settingsOf(written, env) {
  let settings;
  const plugin = probe((given) => {
    settings = given;
  });
  const { warnings } = await compile(`filter { probe { ${written} } }`, { env, plugins: [plugin] });
  return { ...settings, warnings };
}

test("values are coerced as in Logstash, and defaults filled in", async () => {
  expect(await settingsOf('text => 24 flag => "true" names => one')).toMatchObject({
    text: "24",
    count: 3,
    flag: true,
    names: ["one"],
  });
  expect(await settingsOf('text => ["a"] count => "7" flag => false')).toMatchObject({
    text: "a",
    count: 7,
    flag: false,
  });
});

test("hashes keep their order, take the flat form, and merge when repeated", async () => {
  const entries = async (written) => [...(await settingsOf(`text => a ${written}`)).pairs];
  expect(await entries('pairs => { "9" => a "1" => b "__proto__" => c }')).toEqual([
    ["9", ["a"]],
    ["1", ["b"]],
    ["__proto__", ["c"]],
  ]);
  expect(await entries('pairs => ["k", "a", "k", "b"]')).toEqual([["k", ["a", "b"]]]);
  expect(await entries("pairs => { k => a } pairs => { l => b }")).toEqual([
    ["k", ["a"]],
    ["l", ["b"]],
  ]);
  expect((await settingsOf("text => a names => b names => [c, d]")).names).toEqual(["b", "c", "d"]);
});

test("a setting or pair that is repeated with an equal value counts once", async () => {
  const pairs = "pairs => { k => a k => a } pairs => { k => b } pairs => { k => a l => c } pairs => { l => c }";
  const settings = await settingsOf(`text => a text => "a" count => 2 count => 2 ${pairs}`);
  expect(settings).toMatchObject({ text: "a", count: 2, warnings: [] });
  expect(Object.fromEntries(settings.pairs)).toEqual({ k: ["a", "b"], l: ["c"] });
  expect((await compile('output { stdout { codec => json codec => "json" } }')).warnings).toEqual([]);
  expect(await refusal("output { stdout { codec => json codec => line } }")).toContain('"codec" is set twice');
});

test("an empty field name counts as not set, unless it is required", async () => {
  expect((await settingsOf('text => a source => ""')).source).toBeUndefined();
  expect(await refusal('filter { json { source => "" } }')).toContain('"source" must not be empty');
});

test("variables are substituted once, and their text is never read as pipeline syntax", async () => {
  const env = { A: '" } drop { ${B}', N: "5" };
  expect(await settingsOf('text => "${A}/${B:x:y}/${constructor:}" count => "${N}"', env)).toMatchObject({
    text: '" } drop { ${B}/x:y/',
    count: 5,
  });
});

test("a secret does not print, and an empty one is unset", async () => {
  const { password } = await settingsOf('text => a password => "hunter2"');
  expect([password.reveal(), `${password}`, JSON.stringify(password)]).toEqual(["hunter2", "<secret>", '"<secret>"']);
  expect((await settingsOf('text => a password => "${P:}"')).password).toBeUndefined();
});

test("a setting with no meaning here is a warning", async () => {
  expect((await settingsOf("text => a threads => 4")).warnings).toEqual([
    expect.stringContaining('warning: "threads" has no effect in the probe filter: there are none.'),
  ]);
});

test("every problem is reported at once, in order", async () => {
  const text = `input { beats {} stdin { codec => json_line tagz => a } if [a] {} }
filter {
  probe { count => 0 flag => yes mode => merg cuont => 1 jar => "x" source => "[a" pairs => [a] type => web }
  probe { text => "\${UNSET}" id => same } probe { text => a text => b id => same }
  ruby {} stdout {} if [a] =~ /(/ { }
}
output { stdout { codec => flowlog } }`;
  const lines = (await refusal(text, { plugins: [probe()] })).split("\n").filter((line) => line.startsWith("<main>"));
  expect(lines).toEqual(
    [
      /1:9: .*does not have Logstash's beats input\. A function app cannot listen/,
      /1:35: .*no codec named "json_line"\. Did you mean "json_lines"/,
      /1:45: .*no setting "tagz"\. Did you mean "tags"/,
      /1:57: .*cannot have conditionals/,
      /3:3: .*needs the setting "text"/,
      /3:20: .*"count" must be >= 1/,
      /3:30: .*"flag" must be true or false/,
      /3:42: .*one of merge, replace\. Did you mean "merge"/,
      /3:47: .*Did you mean "count"/,
      /3:58: .*does not support "jar": there is no Java/,
      /3:80: warning: .*not a valid field reference/,
      /3:93: .*"pairs" must be a hash/,
      /3:97: .*"type": Logstash 2 removed it/,
      /4:19: .*UNSET is not set/,
      /4:61: .*"text" is set twice/,
      /4:77: .*already has the id "same"/,
      /5:3: .*needs either "code" or "path"/,
      /5:11: .*There is one among the outputs/,
      /5:31: .*not a valid pattern/,
      /7:28: .*flowlog codec cannot be used in an output/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test("a plugin can point at a character of a setting", async () => {
  const plugin = probe((_settings, context) => context.report("text", "not this one", 2));
  expect(await refusal('filter { probe { text => "abc" } }', { plugins: [plugin] })).toMatch(
    /^<main>:1:29: error: not this one/,
  );
});

test("checking stops at a hundred errors, and an excerpt shows a secret's variable", async () => {
  const message = await refusal(`filter { ${'probe { password => "${KEY}" }\n'.repeat(5000)} }`, {
    plugins: [probe()],
  });
  expect(message.match(/: error: /g)).toHaveLength(100);
  expect(message).toContain("checking stops at 100 errors");
  expect(message).toContain('password => "${KEY}"');
});
