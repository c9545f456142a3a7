import * as fc from "fast-check";
import { expect, test } from "vitest";
import { lettersForFailures } from "../../shared/core/pipeline/dead-letter.ts";
import { redact, Secret } from "../../shared/support/secret.ts";
import { eventsOf, searchOutput } from "../helpers/elasticsearch-plugins.ts";
import { compile, plain } from "../helpers/pipeline.ts";
import { serve } from "../plugins/inputs/http-server.ts";

const ESCAPES = [
  (text) => text,
  encodeURIComponent,
  (text) => encodeURIComponent(encodeURIComponent(text)),
  (text) => String(new URLSearchParams({ a: text })).slice(2),
  (text) => JSON.stringify(text).slice(1, -1).replaceAll("/", "\\/"),
  (text) => JSON.stringify(JSON.stringify(text)).slice(3, -3),
  (text) => text.replace(/\W/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  (text) => text.replaceAll("&", "&amp;").replace(/[<>"']/g, (character) => `&#${character.charCodeAt(0)};`),
  (text) => Buffer.from(text).toString("latin1"),
];

test("a secret is hidden however it is escaped", async () => {
  const middle = fc.string({ unit: fc.constantFrom(..."ab1 /+=&%\\\"'<>:.*(é🔑"), maxLength: 10 });
  await fc.assert(
    fc.property(middle, (text) => {
      const secret = new Secret(`Qx7${text}7xQ`).reveal();
      for (const escaped of ESCAPES) expect(redact(`got ${escaped(secret)}!`)).toBe("got <secret>!");
    }),
    { seed: 11, numRuns: 30 },
  );
});

test.each([
  ["Bearer part-one-1", "part-one-1"],
  [btoa("me:part:two"), "part:two"],
  [btoa("shortuser:pw"), "shortuser:pw"],
  ["key-id:part-three", "part-three"],
  ["AccountName=flows;AccountKey=part+four==", "part+four=="],
  ["sv=1&sig=part%2Bfive", "part+five"],
  ["0a1b2c3d4e5f6a7b8c9d0e1f2a3b4c5d", "0a1b2c3d4e5f6a7b8c9"],
])("of %s, %s is hidden alone", (whole, part) => {
  new Secret(whole);
  expect(redact(`flows: '${part}'...`)).toBe("flows: '<secret>'...");
});

test.each([
  ["https://me:a/b@host/", "https://me:<secret>@host/"],
  ["the token eyJhbGciOiJub25lIn0.eyJzdWIiOiJleGFtcGxlIn0.c2ln expired", "the token <secret> expired"],
  ["http://host:9200/logs/a@b", "http://host:9200/logs/a@b"],
  ['Bearer realm="security"', 'Bearer realm="security"'],
])("%s is logged as %s", (text, expected) => expect(redact(text)).toBe(expected));

/** All that a request carried, as a careless server would quote it. */
function echoOf({ url, headers, body }) {
  const [, token = ""] = (headers.authorization ?? "").split(" ");
  const values = [...new URL(url, "http://host").searchParams.values(), ...(headers.cookie?.split(/[=;]/) ?? [])];
  const decoded = Buffer.from(token, "base64").toString().split(":");
  return `refused ${[url, token, ...decoded, ...values, headers["x-tenant"], body].join(" ")}`;
}

const expectNoEcho = (text) => {
  expect(text).toContain("<secret>");
  expect(text).not.toMatch(/Sekret/);
};

test.each([
  'user => "u" password => "a&b<c>Sekret1"',
  `api_key => "${btoa("id:Sekret2")}"`,
  'custom_headers => { "Authorization" => "Bearer Sekret3" }',
  'custom_headers => { "Cookie" => "a=1; sid=Sekret4" "X-Tenant" => "Sekret5000000000000000" }',
  'parameters => { "access-key" => "a/b Sekret6" }',
])("what a search server echoes of %s is hidden", async (credential) => {
  let asItem = false;
  const { url } = await serve((request, response) => {
    if (!asItem) return response.writeHead(401).end(`<p>${echoOf(request)}</p>`);
    const error = { type: "mapper_parsing_exception", reason: echoOf(request) };
    response.end(JSON.stringify({ errors: true, items: [{ index: { status: 400, error } }] }));
  });
  const { write } = await searchOutput(`hosts => "${url}" index => a manage_template => false ${credential}`);
  expectNoEcho(await write(eventsOf(1)).catch((error) => error.message));
  asItem = true;
  expectNoEcho((await write(eventsOf(1)))[0][1]);
});

test("what a polled server echoes in a refusal is hidden", async () => {
  const { url } = await serve((request, response) =>
    response.writeHead(403, { "x-echo": request.headers.authorization }).end(echoOf(request)),
  );
  const { pipeline } = await compile(`input { http_poller { codec => plain urls => { a => {
    url => "${url}/?appid=Sekret7" method => post body => '{"client_secret": "Sekret8"}'
    headers => { Authorization => "Token Sekret9" } } } } }`);
  const input = pipeline.inputs[0].instance;
  const [batch] = await Array.fromAsync(input.read("", (await input.plan("", undefined)).slices[0]));
  expectNoEcho(JSON.stringify(batch.events.map(plain)));
});

test("a dead letter's reason has no secret, whichever output gave it", async () => {
  const [event] = eventsOf(1);
  const reason = `refused ${new Secret("Sekret10").reveal()}`;
  const [letter] = await lettersForFailures("in", [{ event, kind: "refused", reason }], () => [event]);
  expect(letter.reason).toBe("refused <secret>");
});
