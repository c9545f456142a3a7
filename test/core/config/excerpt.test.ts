import * as fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../helpers/pipeline.ts";

/** The errors or the warnings of a pipeline. */
const problemsOf = (text, env) =>
  compile(text, { env }).then(
    ({ warnings }) => warnings.join("\n"),
    (error) => error.message,
  );

// Each has a secret of its own, so that none is hidden because an earlier one was tracked.
let count = 0;
const output = (settings) => `output { elasticsearch { ${settings} } }`;

test.each([
  output('hosts => ["http://u:SECRET/x@127.0.0.1:1"]'),
  output('hosts => ["http://u:a b#SECRET@127.0.0.1:1"]'),
  output('hosts => ["u:SECRET@127.0.0.1:1"] sniffing => true'),
  output('pasword => "SECRET"'),
  output("pw => SECRET"),
  output('pw = "SECRET"'),
  output('pw "SECRET"'),
  output("password SECRET"),
  output("password: SECRET"),
  output("password => SECRET!x"),
  output("password => a!SECRET"),
  output("password => my SECRET phrase"),
  output('password => "a"SECRET"'),
  output('password =>\n"SECRET" nope => 1'),
  output('password => "a\nSECRET" nope => 1'),
  output('password => "a SECRET {" nope => 1'),
  output('password => ["a", "SECRET"]'),
  output("password => 'SECRET"),
  output("password => “SECRET”"),
  output('user => "u password => "SECRET"'),
  output('custom_headers => { "X-Tenant" => "SECRET" } sniffing => true'),
  output('parameters => { "t" => "SECRET" } sniffing => true'),
  output('truststore_password => "SECRET"'),
  output("sniffing => true # it was SECRET\n"),
  'output { elasticsaerch { cloud_auth => "u:SECRET" } }',
  'input { azure_blob_storage { connection_string => "AccountName=a;AccountKey=SECRET" ] } }',
  'input { http_poller { urls => { a => { url => "http://127.0.0.1:1/SECRET" pasword => "SECRET" } } } }',
  'filter { translate { dictionary_path => "https://127.0.0.1:1/a?sv=1&sig=SECRET" } }',
  'filter { zeromq { sockopt => ["ZMQ::PLAIN_PASSWORD", "SECRET"] nope => 1 } }',
  'filter { mutate { add_field => { "api_key" => "SECRET" } nope => 1 } }',
  'filter { if [token] == "SECRET" { nope {} } }',
])("the problem in %s does not quote the secret", async (text) => {
  const secret = `Zq${count++}Sekret`;
  const problems = await problemsOf(text.replaceAll("SECRET", secret));
  expect(problems).toMatch(/^<main>:\d+:\d+: /);
  expect(problems).not.toContain("Sekret");
});

test("no slip of the hand reveals a password", async () => {
  const text = output('hosts => ["127.0.0.1:1"] user => "u" password => "SECRET" index => "a"');
  const at = fc.nat(text.length).filter((index) => !/[A-Z]/.test(text.slice(index, index + 2)));
  await fc.assert(
    fc.asyncProperty(at, fc.nat(2), fc.constantFrom("", ..."\"'{}[]#=>,: x\n"), async (index, cut, insert) => {
      const damaged = text.slice(0, index) + insert + text.slice(index + cut);
      expect(await problemsOf(damaged.replace("SECRET", `Zq${count++}Sekret`))).not.toContain("Sekret");
    }),
    { seed: 5, numRuns: 200 },
  );
});

test("a variable that is named as a secret is hidden in the wrong setting too", async () => {
  const text = 'filter { date { match => ["t", "ISO8601"] timezone => "${DB_PASSWORD}" } }';
  expect(await problemsOf(text, { DB_PASSWORD: "misplaced-1" })).toContain('"<secret>" is not a time zone');
});

test.each([
  'filter { if [a][b] == "web" and "x" in [tags] { grok { match => { "message" => "%{NOPE:u}@%{WORD:h} # a" } } } }',
  'output { elasticsearch { action => x hosts => ["http://127.0.0.1:1"] api_key => "${K:}" } }',
  "filter { if [a] =~ /(/ { } }",
])("%s has no secret, and is quoted whole", async (text) => {
  expect(await problemsOf(text)).toContain(`  1 | ${text}\n`);
});
