import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { connect } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { PASSWORD } from "../../../scripts/search-server/accounts.ts";
import { makeCertificates } from "../../helpers/certificates.ts";
import { eventsOf, proxyFor, searchOutput } from "../../helpers/elasticsearch-plugins.ts";
import { countDocuments, searchUrl, securedUrl, serverAt, uniqueIndex } from "../../helpers/search.ts";
import { statefulPipeline } from "../../helpers/storage.ts";

const { files, fingerprint } = makeCertificates();
const PINNED = `ca_trusted_fingerprint => "${fingerprint}"`;

const tlsFront = (name, more) =>
  proxyFor(searchUrl(), {
    tls: { key: files[`${name}.key`], cert: `${files[`${name}.pem`]}${files["ca.pem"]}`, ...more },
  });

/** "indexed" once the real server has the document, or else the error's message. */
async function attempt(settings) {
  const index = uniqueIndex();
  const { write } = await searchOutput(`index => "${index}" manage_template => false max_retries => 0 ${settings}`, {
    files,
  });
  return write(eventsOf(1)).then(
    async () => ((await countDocuments(index)) === 1 ? "indexed" : "lost"),
    (error) => error.message,
  );
}

/** A forward proxy to the one port that a test names. It keeps each request's method and credential in `seen`. */
async function forwardProxy(port) {
  const seen = [];
  const server = createServer((incoming, response) => {
    seen.push([incoming.method, incoming.headers["proxy-authorization"]]);
    const { pathname, search } = new URL(incoming.url);
    const options = {
      host: "127.0.0.1",
      port,
      path: pathname + search,
      method: incoming.method,
      headers: incoming.headers,
    };
    incoming.pipe(httpRequest(options, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers))));
  }).on("connect", (incoming, socket) => {
    seen.push([incoming.method, incoming.headers["proxy-authorization"]]);
    const onward = connect(port, "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    for (const end of [socket, onward]) end.on("error", () => {});
    socket.pipe(onward).pipe(socket);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { seen, setting: `proxy => "http://me:p%40ss@127.0.0.1:${server.address().port}"` };
}

test.each([
  ["server", "", "Name its authority"],
  ["server", 'ssl_certificate_authorities => ["client.pem", "ca.pem"]', "indexed"],
  ["server", 'cacert => "ca.der"', "indexed"],
  ["server", "ssl_certificate_verification => false", "indexed"],
  ["server", PINNED, "indexed"],
  ["server", `ca_trusted_fingerprint => "${"0".repeat(64)}"`, "does not lead to an authority"],
  ["forged", PINNED, "does not lead to an authority"],
  ["forged", 'cacert => "ca.pem"', "got no reply"],
  ["misnamed", PINNED, "does not match"],
  ["misnamed", 'cacert => "ca.pem"', "does not match"],
  ["misnamed", 'cacert => "ca.pem" ssl_verification_mode => certificate', "indexed"],
  ["forged", 'cacert => "ca.pem" ssl_verification_mode => certificate', "got no reply"],
])("the certificate %s with %s", async (name, settings, outcome) => {
  const front = await tlsFront(name);
  expect(await attempt(`hosts => "${front.url}" ${settings}`)).toContain(outcome);
  expect(front.requests).toHaveLength(outcome === "indexed" ? 1 : 0);
});

test("client certificates, as files, as text and in a keystore", async () => {
  const front = await tlsFront("server", { ca: files["ca.pem"], requestCert: true });
  const base = `hosts => "127.0.0.1:${front.port}" ssl_enabled => true cacert => "ca.pem"`;
  expect(await attempt(base)).toContain("got no reply");
  const ways = [
    'ssl_certificate => "client.pem" ssl_key => "client.key"',
    `ssl_certificate => "${files["client.pem"]}" ssl_key => "${files["client.key"]}"`,
    'ssl_keystore_path => "client.p12" ssl_keystore_password => "example-password"',
  ];
  for (const way of ways) expect(await attempt(`${base} ${way}`)).toBe("indexed");
  expect(front.requests.map(({ client }) => client)).toEqual(["client", "client", "client"]);
  await expect(attempt(`${base} keystore => "client.p12" keystore_password => "wrong"`)).rejects.toThrow(
    "the password is wrong",
  );
  await expect(attempt(`${base} ssl_certificate => "client.pem" ssl_key => "ca.key"`)).rejects.toThrow("mismatch");
});

test("protocols and cipher suites", async () => {
  const front = await tlsFront("server", { maxVersion: "TLSv1.2", ciphers: "ECDHE-ECDSA-AES256-GCM-SHA384" });
  const base = `hosts => "${front.url}" cacert => "ca.pem"`;
  expect(await attempt(`${base} ssl_cipher_suites => ["TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384"]`)).toBe("indexed");
  expect(await attempt(`${base} ssl_cipher_suites => ["TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256"]`)).toContain(
    "got no reply",
  );
  expect(await attempt(`${base} ssl_supported_protocols => ["TLSv1.3"]`)).toContain("got no reply");
});

test.each([
  [undefined, "", "POST", "indexed"],
  ["server", 'cacert => "ca.pem"', "CONNECT", "indexed"],
  ["server", PINNED, "CONNECT", "indexed"],
  ["forged", PINNED, "CONNECT", "does not lead to an authority"],
])("through a proxy, to the certificate %s with %s", async (name, settings, method, outcome) => {
  const front = await (name ? tlsFront(name) : proxyFor(searchUrl()));
  const { seen, setting } = await forwardProxy(front.port);
  expect(await attempt(`hosts => "${front.url}" ${setting} ${settings}`)).toContain(outcome);
  expect(seen).toEqual([[method, `Basic ${btoa("me:p@ss")}`]]);
});

test("hosts take turns, and one that is down is passed over", async () => {
  const [first, second, index] = [await proxyFor(searchUrl()), await proxyFor(searchUrl()), uniqueIndex()];
  const { write } = await searchOutput(
    `hosts => ["${first.url}", "${second.url}"] index => "${index}" manage_template => false flush_size => 1 max_retries => 0`,
  );
  await write(eventsOf(4));
  expect([first.requests.length, second.requests.length]).toEqual([2, 2]);
  first.fault = () => ({ drop: "request" });
  await write(eventsOf(8));
  expect([first.requests.length, await countDocuments(index)]).toEqual([3, 8]);
});

test("path, parameters, headers, a host's credential and compression reach the server", async () => {
  const front = await proxyFor(searchUrl(), {
    fault(request) {
      request.sentTo = request.url;
      request.url = request.url.replace("/es", "");
      request.credential = request.headers.authorization;
      delete request.headers.authorization;
    },
  });
  const base = `hosts => "me:p%40ss@127.0.0.1:${front.port}" path => "/es/"`;
  expect(await attempt(`${base} parameters => { "refresh" => "true" } custom_headers => { "X-Team" => "net" }`)).toBe(
    "indexed",
  );
  expect(await attempt(`${base} http_compression => false`)).toBe("indexed");
  const [first, second] = front.requests;
  expect(first).toMatchObject({
    sentTo: expect.stringMatching(/^\/es\/_bulk\?refresh=true&/),
    credential: `Basic ${btoa("me:p@ss")}`,
  });
  // Plain media types, which every major version takes.
  expect(first.headers).toMatchObject({
    "x-team": "net",
    "content-encoding": "gzip",
    "content-type": "application/x-ndjson",
  });
  expect([first.headers.accept.includes("vnd."), second.headers["content-encoding"]]).toEqual([false, undefined]);
});

describe.runIf(securedUrl())("with Elasticsearch's security", () => {
  const secured = serverAt(securedUrl());
  const open = (index, settings) =>
    searchOutput(`hosts => "${new URL(secured.url).origin}" index => "${index}" max_retries => 0 ${settings}`);
  const as = (user) => `user => "${user}" password => "${PASSWORD}"`;

  test("the documented privileges are enough to write", async () => {
    const index = secured.uniqueIndex("granted");
    expect(await (await open(index, as("writer"))).write(eventsOf(1, "a"))).toEqual([]);
    expect(await (await open(index, `cloud_auth => "writer:${PASSWORD}"`)).write(eventsOf(1, "b"))).toEqual([]);
    expect(await secured.countDocuments(index)).toBe(2);
  });

  test.each([
    ['user => "writer" password => "wrong"', "401"],
    ['api_key => "unknown:key"', "401"],
    [as("reader"), "Grant manage_index_templates"],
    [`${as("reader")} manage_template => false`, "403"],
  ])("%s refuses no event", async (settings, message) => {
    const { write } = await open(secured.uniqueIndex("withheld"), settings);
    await expect(write(eventsOf(2))).rejects.toMatchObject({
      kind: "unauthorized",
      message: expect.stringContaining(message),
    });
  });

  test("one forbidden index does not hold up the others", async () => {
    const { write } = await open(`%{kind}-${secured.uniqueIndex()}`, as("writer"));
    const refusals = await write(eventsOf([{ kind: "granted" }, { kind: "withheld" }]));
    expect(refusals).toEqual([
      ["k-1", expect.stringMatching(/"withheld-.*403 security_exception.*privileges/), "held"],
    ]);
  });

  test.each(["search_after", "scroll"])("the input needs only read, with %s", async (api) => {
    const index = secured.uniqueIndex("granted");
    await secured.request("POST", `/${index}/_doc?refresh=true`, { n: 1 });
    const text = `input { elasticsearch { hosts => "${new URL(secured.url).origin}" index => "${index}" search_api => ${api} ${as("reader")} } } output { collect {} }`;
    const { once: run, collected, logs } = await statefulPipeline(text);
    expect([await run(), collected.length, logs.filter((line) => /^(?:WARN|ERROR)/.test(line))]).toEqual([true, 1, []]);
  });
});
