import { expect, test } from "vitest";
import { apiPath } from "../../../shared/engines/elasticsearch/connection.ts";
import { resolveHeaders } from "../../../shared/engines/elasticsearch/headers.ts";
import { resolveHosts } from "../../../shared/engines/elasticsearch/hosts.ts";
import { Secret } from "../../../shared/support/secret.ts";
import { compile, refusal } from "../../helpers/pipeline.ts";

const base64 = (text) => Buffer.from(text).toString("base64");
const output = (settings) => `output { elasticsearch { ${settings} } }`;

test.each([
  [{}, "http://127.0.0.1:9200/"],
  [{ hosts: ["a", "//b:9201", "[::1]"] }, "http://a:9200/ http://b:9201/ http://[::1]:9200/"],
  [{ hosts: ["https://a, https://b:443/es http://c:80"] }, "https://a:9200/ https://b/es http://c/"],
  [{ hosts: ["https://u:1,2@a"] }, "https://u:1,2@a:9200/"],
  [{ hosts: ["a"], ssl: true, path: "es" }, "https://a:9200/es"],
  [{ hosts: [""], cloud_id: `my:name:${base64("cloud.invalid$abc$kibana")}` }, "https://abc.cloud.invalid/"],
  [{ cloud_id: base64("cloud.invalid:9243$abc$kibana") }, "https://abc.cloud.invalid:9243/"],
  [{ cloud_id: `x:${base64("cloud.invalid:9243$abc:9244$kibana")}` }, "https://abc.cloud.invalid:9244/"],
])("the hosts of %j", (settings, expected) => {
  expect(resolveHosts(settings, {}).join(" ")).toBe(expected);
});

test.each([
  [{ api_key: new Secret("id:key") }, `ApiKey ${base64("id:key")}`],
  [{ api_key: new Secret("essu_abc=\n") }, "ApiKey essu_abc="],
  [{ cloud_auth: new Secret("me:p:w") }, `Basic ${base64("me:p:w")}`],
  [{ user: "me", password: new Secret("pé") }, `Basic ${base64("me:pé")}`],
  [{ user: "" }, undefined],
])("the credential (%#)", (settings, expected) => {
  expect(resolveHeaders(settings, {}).authorization).toBe(expected);
});

test.each([
  ["user", "user has no password"],
  ["password", "password has no user"],
])("%s alone is a warning, and is not sent", async (name, warning) => {
  expect((await compile(output(`index => a ${name} => "b"`))).warnings).toEqual([expect.stringContaining(warning)]);
  expect(resolveHeaders({ [name]: new Secret("b") }, { warn() {} }).authorization).toBeUndefined();
});

test("empty settings count as not set", async () => {
  const names =
    "hosts cloud_id cloud_auth api_key user password proxy path cacert ssl_certificate_authorities ca_trusted_fingerprint ssl_certificate ssl_key keystore";
  expect((await compile(output(`index => a ${names.replace(/\w+/g, '$& => ""')}`))).warnings).toEqual([]);
});

test.each([
  ['cloud_id => "nonsense"', "this is not a Cloud ID"],
  ['cloud_id => "x" hosts => "a"', "either cloud_id or hosts"],
  ['hosts => "ftp://me:example-password@a"', "host 1 is not an address"],
  ['hosts => "https://me:12/example-password@a"', "write / as %2F"],
  ['hosts => "https://me:#example-password@a"', "host 1 is not an address"],
  ['hosts => "https://me:x@y/example-password@a"', "host 1 is not an address"],
  ['hosts => "http://a" ssl_enabled => true', "does not agree with ssl_enabled"],
  ['api_key => "a" user => "b" password => "c"', "set only one of"],
  ['cloud_auth => "b"', '"user:password"'],
  ['custom_headers => { "X-A" => "a\nb: c" }', "HTTP does not allow"],
  ['proxy => "socks5://a"', "the proxy must be an address"],
  ['cacert => "absent.pem"', "there is no such file"],
  ['cacert => "note.txt"', "is not a PEM file"],
  ['ssl_key => "note.txt"', "go together"],
  ['keystore => "old.jks"', "keytool -importkeystore"],
  ['keystore => "note.txt"', "not a PKCS#12 file"],
  ['ssl_truststore_path => "old.jks"', "keytool -list -rfc"],
  ['ca_trusted_fingerprint => "abc"', "64 hexadecimal digits"],
  ['ssl_cipher_suites => ["TLS_NOPE"]', 'no cipher suite "TLS_NOPE"'],
])("refuses %s", async (settings, message) => {
  const refused = await refusal(output(settings), {
    files: { "note.txt": "hello", "old.jks": Buffer.from("feedfeed00", "hex") },
  });
  expect(refused).toContain(message);
  expect(refused).not.toContain("example-password");
});

test("a name stays one part of a path", () => {
  expect(apiPath`/_ingest/pipeline/${"a/../b?c#d"}`).toBe("/_ingest/pipeline/a%2F..%2Fb%3Fc%23d");
});
