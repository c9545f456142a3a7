import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { hostname } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { PROGRAMS } from "../../../scripts/test-programs/programs.ts";
import { describeNeeding } from "../../helpers/needs.ts";
import { compile, plain, refusal, scratch } from "../../helpers/pipeline.ts";
import { serve } from "./http-server.ts";

/** Gives a function that polls every URL once and returns the events. */
async function poller(settings, options) {
  const { pipeline, logs, stop } = await compile(`input { http_poller { ${settings} } }`, options);
  const input = pipeline.inputs[0].instance;
  const poll = async () => {
    const events = [];
    for (const slice of (await input.plan("", undefined)).slices) {
      for await (const batch of input.read("", slice)) events.push(...batch.events.map(plain));
    }
    return events.map(({ "@timestamp": _time, ...fields }) => fields);
  };
  return Object.assign(poll, { input, logs, stop });
}

const pollUrl = async (url, settings = "", options = {}) =>
  (await poller(`urls => { a => "${url}" } ${settings}`, options))();
const errorOf = ([event]) => event.http_request_failure?.error;
const answering = (body, status = 200, headers = {}) =>
  serve((_request, response) => response.writeHead(status, headers).end(body));

test("any status is a response, with the legacy metadata", async () => {
  const { url } = await answering('{"up":false}', 503, { "x-a": "1" });
  expect(await pollUrl(url, "metadata_target => meta")).toEqual([
    {
      up: false,
      meta: {
        name: "a",
        host: hostname(),
        request: { method: "get", url: `${url}/` },
        code: 503,
        response_message: "Service Unavailable",
        response_headers: expect.objectContaining({ "x-a": "1" }),
        runtime_seconds: expect.anything(),
        times_retried: 0,
      },
    },
  ]);
});

test("ECS metadata, and `target`", async () => {
  const { url } = await answering('[{"n":1},{"n":2}]');
  const events = await pollUrl(url, 'target => "[doc][body]"', { ecs: "v8" });
  expect(events.map(({ doc, n }) => [doc.body.n, n])).toEqual([
    [1, undefined],
    [2, undefined],
  ]);
  expect(events[1]["@metadata"].input.http_poller).toEqual({
    request: { name: "a", host: { hostname: hostname() }, original: { method: "get", url: `${url}/` }, retry_count: 0 },
    response: {
      status_code: 200,
      status_message: "OK",
      headers: expect.any(Object),
      elapsed_time_ns: expect.any(Number),
    },
  });
});

test.each([
  ["json", '{\n"records": [1, 2]\n}', {}, [{ records: [1, 2] }]],
  ["json", "<p>\nno</p>", {}, [{ message: "<p>\nno</p>", tags: ["_jsonparsefailure"] }]],
  ["json", "", {}, [{}]],
  ["json", Buffer.from('\ufeff{"a":"é"}', "utf16le"), {}, [{ a: "é" }]],
  ["json", gzipSync('{"a":1}'), { "content-encoding": "gzip" }, [{ a: 1 }]],
  ["json_lines", '{"a":1}\r\n{"a":2}', {}, [{ a: 1 }, { a: 2 }]],
  ["gzip_lines", gzipSync("a\nb\n"), {}, [{ message: "a" }, { message: "b" }]],
  ["csv { autodetect_column_names => true }", 'a,b\n1,"x\ny"\n', {}, [{ a: "1", b: "x\ny" }]],
  ["plain", "a\nb", {}, [{ message: "a\nb" }]],
  ["line", Buffer.of(0xb1, 10), { "content-type": "text/plain; charset=ISO-8859-2" }, [{ message: "ą" }]],
])("body %# with the %s codec", async (codec, body, headers, events) => {
  const { url } = await answering(body, 200, headers);
  expect(await pollUrl(url, `codec => ${codec} metadata_target => ""`)).toEqual(events);
});

test("data in the way of the metadata is kept", async () => {
  const { url } = await answering('{"meta":5}');
  expect(await pollUrl(url, "metadata_target => meta")).toEqual([{ meta: 5, tags: ["_http_metadata_failure"] }]);
});

test("method, headers, body, query and each way to authenticate", async () => {
  const { url, requests } = await answering("{}");
  const poll = await poller(`user => all password => p0 urls => {
    a => { method => post url => "${url}/a?x=1" query => { y => ["a b", 2] } headers => { "X-One" => 1 } body => "text" user => u password => p1 }
    b => { method => put url => "${url}/b" params => { k => "&" } auth => { user => u password => p2 } }
    c => "${url.replace("//", "//u:p%403@")}/c"
    d => "${url}/d" }`);
  await poll();
  expect(
    requests.map(({ method, url, body, headers }) => [method, url, body, atob(headers.authorization.slice(6))]),
  ).toEqual([
    ["POST", "/a?x=1&y=a+b&y=2", "text", "u:p1"],
    ["PUT", "/b", "k=%26", "u:p2"],
    ["GET", "/c", "", "u:p@3"],
    ["GET", "/d", "", "all:p0"],
  ]);
  expect(requests[0].headers["x-one"]).toBe("1");
});

test.each(["disabled", "v8"])("a failure is an event without credentials, with ECS %s", async (ecs) => {
  const { url } = await serve((request) => request.socket.destroy());
  const poll = await poller(
    `urls => { a => { url => "${url}/?access_token=hush&q=1" headers => { "X-Custom" => hush } body => hush user => u password => hush } }`,
    { ecs },
  );
  const [event] = await poll();
  const shown = `${url}/?access_token=<secret>&q=1`;
  expect(event).toMatchObject({
    tags: ["_http_request_failure"],
    ...(ecs === "v8"
      ? { url: { full: shown }, http: { request: { method: "get" } }, error: { message: "other side closed" } }
      : { http_request_failure: { name: "a", request: { url: shown }, error: "other side closed" } }),
  });
  expect(JSON.stringify(event)).not.toMatch(/hush|Basic/);
  expect(JSON.stringify([poll.logs, poll.input.source, await poll.input.plan("", undefined)])).not.toMatch(/hush|127/);
});

test.each([
  ["get", "", 2],
  ["get", "automatic_retries => 3", 4],
  ["post", "", 1],
  ["post", "retry_non_idempotent => true", 2],
])("a broken %s with %j is tried %i times", async (method, settings, tries) => {
  const { url, requests } = await serve((request) => request.socket.destroy());
  await (await poller(`urls => { a => { url => "${url}" method => ${method} } } ${settings}`))();
  expect(requests).toHaveLength(tries);
});

test.each([
  ["request_timeout => 0.05", "within request_timeout"],
  ["socket_timeout => 0.05", "Timeout"],
])("a stalled body ends with %s", async (settings, message) => {
  const { url } = await serve((_request, response) => response.write("{"));
  expect(errorOf(await pollUrl(url, settings))).toContain(message);
});

test("shutdown ends a poll without a failure event", async () => {
  const { url } = await serve(() => poll.stop());
  const poll = await poller(`urls => { a => "${url}" }`);
  await expect(poll()).rejects.toMatchObject({ kind: "stopped" });
});

test.each([
  ["x".repeat(1001), {}],
  [gzipSync("x".repeat(1001)), { "content-encoding": "gzip" }],
])("response %# is over the size limit", async (body, headers) => {
  const { url } = await answering(body, 200, headers);
  expect(errorOf(await pollUrl(url, "max_response_bytes => 1000"))).toContain("max_response_bytes (1000)");
});

test("credentials and cookies follow a redirect only within the origin", async () => {
  const other = await answering('{"arrived":true}');
  const home = await serve(({ url }, response) =>
    response.writeHead(302, { location: url === "/" ? "/next" : other.url, "set-cookie": "s=1; Path=/" }).end(),
  );
  const poll = await poller(
    `urls => { a => { url => "${home.url}" headers => { "X-Key" => k Accept => "a/b" } user => u password => p } }`,
  );
  expect(await poll()).toMatchObject([{ arrived: true }]);
  const seen = ({ headers }) => [headers.accept, headers["x-key"], headers.cookie, headers.authorization];
  expect(seen(home.requests[1])).toEqual(["a/b", "k", "s=1", "Basic dTpw"]);
  expect(seen(other.requests[0])).toEqual(["a/b", undefined, undefined, undefined]);
});

test("redirects are limited, and they, cookies and keep-alive can be turned off", async () => {
  const { url, requests } = await answering("", 301, { location: "/", "set-cookie": "s=1" });
  expect(errorOf(await pollUrl(url, "cookies => false keepalive => false"))).toBe("more than 5 redirects");
  expect(requests.map(({ headers }) => [headers.cookie, headers.connection])).toEqual(
    Array(6).fill([undefined, "close"]),
  );
  expect(await pollUrl(url, "follow_redirects => false")).toMatchObject([{ "@metadata": { code: 301 } }]);
});

test("a proxy forwards plain requests", async () => {
  const [proxy, target] = [await answering('{"via":"proxy"}'), await answering("{}")];
  const settings = `proxy => { host => "127.0.0.1" port => ${proxy.port} user => u password => "p" }`;
  expect(await pollUrl(`${target.url}/x`, settings)).toMatchObject([{ via: "proxy" }]);
  expect(proxy.requests).toMatchObject([{ url: `${target.url}/x`, headers: { "proxy-authorization": "Basic dTpw" } }]);
});

describeNeeding([PROGRAMS.openssl], "TLS", () => {
  async function secureServer(options = {}) {
    const folder = scratch();
    const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
    const request =
      "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    execFileSync("openssl", [...request.split(" "), "-out", cert, "-keyout", key], { stdio: "ignore" });
    const tls = { cert: readFileSync(cert), key: readFileSync(key), ca: readFileSync(cert), ...options };
    return { cert, key, ...(await serve((_request, response) => response.end('{"ok":true}'), tls)) };
  }

  test("the server is verified unless that is turned off", async () => {
    const { url, cert } = await secureServer();
    expect(errorOf(await pollUrl(url))).toMatch(/self.signed/);
    expect(await pollUrl(url, `ssl_certificate_authorities => "${cert}"`)).toMatchObject([{ ok: true }]);
    expect(await pollUrl(url, "ssl_verification_mode => none")).toMatchObject([{ ok: true }]);
  });

  test("a client certificate is sent, through a proxy's tunnel too", async () => {
    const { url, cert, key, port } = await secureServer({ requestCert: true });
    expect(errorOf(await pollUrl(url, `cacert => "${cert}"`))).toBeDefined();
    const [proxy, tunnels] = [await answering(""), []];
    proxy.server.on("connect", (request, socket) => {
      tunnels.push(request.url);
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      socket
        .on("error", () => {})
        .pipe(connect(port, "127.0.0.1").on("error", () => {}))
        .pipe(socket);
    });
    const settings = `cacert => "${cert}" client_cert => "${cert}" client_key => "${key}" proxy => "${proxy.url}"`;
    expect(await pollUrl(url, settings)).toMatchObject([{ ok: true }]);
    expect(tunnels).toEqual([`127.0.0.1:${port}`]);
  });
});

const URL_A = 'url => "http://127.0.0.1/"';
test.each([
  ["urls => {}", '"urls" is empty'],
  ['urls => { a => "127.0.0.1/x" }', '"a" in "urls": "url" is not a URL'],
  [`urls => { a => { ${URL_A} header => {} } }`, 'Did you mean "headers"?'],
  [`urls => { a => { ${URL_A} method => fetch } }`, "FETCH is no HTTP method"],
  [`urls => { a => { ${URL_A} user => u } }`, "must be set together"],
  [`urls => { a => { ${URL_A} headers => { a => "1\nb: 2" } } }`, "Invalid character in header"],
  [`urls => { ${URL_A} } schedule => { every => "1m" in => "1m" }`, "one of cron, every, at and in"],
  [`urls => { ${URL_A} } schedule => { cron => "often" }`, "not a cron line"],
  [`urls => { ${URL_A} } cacert => "missing.pem"`, "no such file"],
])("refuses %s", async (settings, message) => {
  expect(await refusal(`input { http_poller { ${settings} } }`)).toContain(message);
});
