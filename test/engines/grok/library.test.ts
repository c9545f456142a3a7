import { isIPv6 } from "node:net";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { rubyRegex } from "../../../shared/core/regex/ruby-regex.ts";
import { expandPattern } from "../../../shared/engines/grok/expand.ts";
import { compileGrok } from "../../../shared/engines/grok/grok.ts";
import { builtInPatterns } from "../../../shared/engines/grok/library.ts";
import { filterOne } from "../../helpers/pipeline.ts";

test.each([true, false])("every pattern compiles, with ECS %s", { timeout: 60_000 }, (ecs) => {
  const library = builtInPatterns(ecs);
  for (const name of library.keys()) {
    expect(() => rubyRegex(expandPattern(`%{${name}}`, library, false)), name).not.toThrow();
  }
});

test.each([
  ["NUMBER", "v=-12.50.3", "-12.50"],
  ["POSINT", "007 0 42", "42"],
  ["BASE16NUM", "x 0x1Fz", "0x1F"],
  ["QS", String.raw`say "a \" b" "c"`, String.raw`"a \" b"`],
  ["IPV4", "1.2.3.456 10.0.0.255", "10.0.0.255"],
  ["IP", "fe80::1%eth0 up", "fe80::1%eth0"],
  ["MAC", "at 0000.5e00.5301", "0000.5e00.5301"],
  ["EMAILADDRESS", "<ops+fw@mail.example.org>", "ops+fw@mail.example.org"],
  ["URI", "see ftp://u:p@h.example:21/a;b?c=[1] now", "ftp://u:p@h.example:21/a;b?c=[1]"],
  ["URN", "urn:example:a%20b c", "urn:example:a%20b"],
  ["PATH", String.raw`C:\Program Files\a.txt`, String.raw`C:\Program Files\a.txt`],
  ["UNIXPATH", "in /var/log/größe.log: x", "/var/log/größe.log:"],
  ["MONTH", "Marching in März", "März"],
  ["DATESTAMP", "31.12.2024 23:59:60,5", "31.12.2024 23:59:60,5"],
  ["DATESTAMP_RFC2822", "Tue, 5 Mar 2024 14:07:09 +0100", "Tue, 5 Mar 2024 14:07:09 +0100"],
  ["LOGLEVEL", "[Warning]", "Warning"],
])("%s finds its text in %j", (name, text, expected) => {
  const { match } = compileGrok(`%{${name}:found}`, builtInPatterns(true));
  expect(match(text)?.text(0)).toBe(expected);
});

test("IPV6 takes exactly the addresses that Node does", async () => {
  const { match } = compileGrok("^%{IPV6}$", builtInPatterns(true));
  const pieces = fc.array(fc.constantFrom("", "1", "ab", "ab", "FFFF", "FFFF", "1.2.3.4"), { maxLength: 10 });
  const texts = fc.oneof(
    fc.ipV6(),
    pieces.map((groups) => groups.join(":")),
  );
  await fc.assert(
    fc.property(texts, (text) => Boolean(match(text)) === isIPv6(text)),
    { seed: 6, numRuns: 3000 },
  );
});

const HAPROXY = "Mar  5 14:07:09 lb1 haproxy[7]: 192.0.2.1:5000 [05/Mar/2024:14:07:08.250] web~";

test.each([
  [
    "COMBINEDAPACHELOG",
    '192.0.2.1 - ops [05/Mar/2024:14:07:09 +0000] "GET /a?b HTTP/1.1" 200 - "-" "probe/1"',
    { ident: "-", auth: "ops", request: "/a?b", response: "200", referrer: '"-"', agent: '"probe/1"' },
    { user: { name: "ops" }, http: { response: { status_code: 200 } }, user_agent: { original: "probe/1" } },
  ],
  [
    "HTTPD_ERRORLOG",
    "[Tue Mar 05 14:07:09.25 2024] [proxy:error] [pid 7:tid 9] (111)Refused: [client 192.0.2.1:5000] AH00957: no backend",
    { module: "proxy", proxy_errorcode: "111", clientport: "5000", errorcode: "AH00957", message: "no backend" },
    { process: { pid: 7, thread: { id: 9 } }, source: { port: 5000 }, error: { code: "AH00957" } },
  ],
  [
    "SYSLOG5424LINE",
    '<86>1 2024-03-05T14:07:09Z gw1 sshd 7 - [a@1 k="v"][b@1] closed',
    { syslog5424_pri: "86", syslog5424_sd: '[a@1 k="v"][b@1]', syslog5424_msg: "closed" },
    { log: { syslog: { priority: 86 } }, process: { name: "sshd", pid: 7 }, message: "closed" },
  ],
  [
    "SYSLOGPAMSESSION",
    "Mar  5 14:07:09 gw1 su[7]: pam_unix(su:session): session opened for user root by ops",
    { pam_module: "pam_unix", pam_caller: "su:session", username: "root", pam_by: "ops" },
    { system: { auth: { pam: { session_state: "opened" } } }, user: { name: "root" } },
  ],
  [
    "CRONLOG",
    "Mar  5 14:07:09 gw1 CRON[7]: (root) CMD (rotate logs)",
    { user: "root", action: "CMD", message: "rotate logs" },
    { system: { cron: { action: "CMD" } }, host: { hostname: "gw1" } },
  ],
  [
    "S3_ACCESS_LOG",
    'ab12 logs [05/Mar/2024:14:07:09 +0000] 192.0.2.1 - R1 REST.GET.OBJECT k "GET /k HTTP/1.1" 200 - 5 6 7 - "-" "cli" - H= SigV4 AES AuthHeader s3.example TLSv1.3',
    { requester: "-", key: "k", response: 200, object_size: 6, agent: '"cli"' },
    { aws: { s3access: { request_uri: "GET /k HTTP/1.1", total_time: 7, tls_version: "TLSv1.3" } } },
  ],
  [
    "ELB_ACCESS_LOG",
    '2024-03-05T14:07:09.25Z lb 192.0.2.1:5000 10.0.0.1:80 0.5 -1 -1 504 0 0 9 "GET https://a.example:443/p?q HTTP/1.1" "cli" AES TLSv1.2',
    { backendport: 80, request_processing_time: 0.5, urihost: "a.example:443", params: "?q" },
    { url: { domain: "a.example", port: 443, query: "q" }, tls: { cipher: "AES" } },
  ],
  [
    "CLOUDFRONT_ACCESS_LOG",
    "2024-03-05 14:07:09 AMS50-C1 9 192.0.2.1 GET d.example /a 200 - cli - - Hit id= w.example https 8 0.5 - TLSv1.3 AES Hit HTTP/2.0 - - 5000 0.25 Hit text/css 3 - -".replaceAll(
      " ",
      "\t",
    ),
    { x_edge_location: "AMS50-C1", time_taken: 0.5, ssl_cipher: "AES", x_edge_response_result_type: "Hit" },
    { source: { port: 5000, bytes: 8 }, http: { version: "2.0", request: { mime_type: "text/css" } } },
  ],
  [
    "REDISMONLOG",
    '1709647629.25 [2 192.0.2.1:5000] "set" "k" "v"',
    { database: "2", command: "set", params: '"k" "v"' },
    { client: { port: 5000 }, redis: { command: { name: "set", args: '"k" "v"' } } },
  ],
  [
    "MONGO_SLOWQUERY",
    "query shop.order-lines query: { a: { b: 1 } } ntoreturn:0 ntoskip:1 nscanned:20 nreturned:3 reslen:40 150ms",
    { collection: "order-lines", query: "{ a: { b: 1 } }", nreturned: "3" },
    { mongodb: { database: "shop", profile: { op: "query", nscanned: 20 } } },
  ],
  [
    "POSTGRESQL",
    "03/05/2024 14:07:09 UTC app 65e7.1a 4121",
    { user_id: "app", connection_id: "65e7.1a", pid: "4121" },
    { event: { timezone: "UTC" }, process: { pid: 4121 } },
  ],
  [
    "JAVASTACKTRACEPART",
    "\tat net.example.Pool$Slot.<init>(Pool.java:42)",
    { class: "net.example.Pool$Slot", method: "<init>", line: "42" },
    { log: { origin: { function: "<init>", file: { name: "Pool.java", line: 42 } } } },
  ],
  [
    "TOMCATLOG",
    "2024-03-05 14:07:09,250 +0100 | WARN | net.example.Pool - nearly full",
    { level: "WARN", class: "net.example.Pool", logmessage: "nearly full" },
    { log: { level: "WARN" }, message: "nearly full" },
  ],
  [
    "HAPROXYHTTP",
    `${HAPROXY} app/s1 1/2/3/4/+10 200 55 - - ---- 5/4/3/2/1 6/7 {a.example} "GET /p?q HTTP/1.1"`,
    { haproxy_milliseconds: "250", time_duration: "+10", captured_request_headers: "a.example", http_request: "/p?q" },
    { haproxy: { connections: { retries: 1 }, backend_queue: 7 }, url: { path: "/p" }, source: { bytes: 55 } },
  ],
  [
    "HAPROXYTCP",
    `${HAPROXY} app/<NOSRV> -1/-1/9 0 SC 5/4/3/2/1 6/7`,
    { server_name: "<NOSRV>", time_queue: "-1", termination_state: "SC" },
    { haproxy: expect.not.objectContaining({ server_name: "<NOSRV>" }), source: { port: 5000 } },
  ],
])("%s captures the legacy and the ECS fields", async (name, message, legacy, ecs) => {
  const body = `grok { match => { "message" => "^%{${name}}" } overwrite => "message" }`;
  expect(await filterOne(body, { message })).toMatchObject(legacy);
  expect(await filterOne(body, { message }, { ecs: "v8" })).toMatchObject(ecs);
});
