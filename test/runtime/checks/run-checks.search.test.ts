import dns from "node:dns";
import { once } from "node:events";
import { createServer } from "node:http";
import { ContainerSASPermissions } from "@azure/storage-blob";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { runChecks } from "../../../shared/runtime/checks/run-checks.ts";
import { clientsForConnectionString, openStateAccount } from "../../../shared/runtime/state/account.ts";
import { makeCertificates } from "../../helpers/certificates.ts";
import { logflume } from "../../helpers/cli.ts";
import { startFaultProxy } from "../../helpers/fault-proxy.ts";
import { faultyServer, freePort } from "../../helpers/local-server.ts";
import { compile, scratch, testHost } from "../../helpers/pipeline.ts";
import { request, searchUrl, securedUrl, serverAt, uniqueIndex } from "../../helpers/search.ts";
import { azurite, newContainer, uniqueName } from "../../helpers/storage.ts";
import { startStorageProxy } from "../../helpers/storage-proxy.ts";

async function checkOf(text, { limitMs, ...options } = {}) {
  const { pipeline } = await compile(text, options);
  const checks = await runChecks({ pipelines: [pipeline], env: {} }, limitMs);
  expect(checks).toHaveLength(1);
  return checks[0];
}

const stateCheck = async (connection) =>
  (
    await runChecks({
      pipelines: [],
      env: {},
      account: async () => openStateAccount(clientsForConnectionString(connection), testHost().host),
    })
  )[0];
const blobInput = (container, connection = azurite(), more = "") =>
  `input { azure_blob_storage { connection_string => "${connection}" container => "${container}" ${more} } }`;
const output = (url, more = "") => `output { elasticsearch { hosts => "${url}" ${more} } }`;
const WRONG_KEY = btoa("not the key of this account");
const withWrongKey = () => azurite().replace(/AccountKey=[^;]+/, `AccountKey=${WRONG_KEY}`);
const failed = (cause, detail = /./) => ({ result: "failed", cause, detail: expect.stringMatching(detail) });
const warned = (detail) => ({ result: "warning", detail: expect.stringMatching(detail) });

async function containerWithBlob() {
  const container = await newContainer();
  await container.getBlockBlobClient("logs/a.json").upload("{}", 2);
  return container;
}

/** Azurite knows neither roles nor firewalls, so this refuses with Azure's code for one. */
async function refusingStorage(code) {
  const server = createServer(({ url }, response) => {
    const [type, body] = url.includes("Tables")
      ? ["json", JSON.stringify({ "odata.error": { code, message: { value: "Not authorized.\nRequestId:1" } } })]
      : ["xml", `<Error><Code>${code}</Code><Message>Not authorized.\nRequestId:1</Message></Error>`];
    response.writeHead(403, { "x-ms-error-code": code, "content-type": `application/${type}` }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return azurite().replace(/127\.0\.0\.1:\d+/g, `127.0.0.1:${server.address().port}`);
}

describe("storage", () => {
  test("a watched container is only listed and read", async () => {
    const [{ containerName }, { connectionString, traffic }] = [await containerWithBlob(), await startStorageProxy()];
    expect(await checkOf(blobInput(containerName, connectionString))).toMatchObject({ result: "ok" });
    expect(traffic.map(({ method }) => method)).toEqual(["GET", "GET"]);
  });

  test("the azureblob input is checked as well", async () => {
    const { containerName } = await containerWithBlob();
    const [name, key, endpoint] = ["AccountName", "AccountKey", "BlobEndpoint"].map(
      (part) => new RegExp(`${part}=([^;]+)`).exec(azurite())[1],
    );
    const settings = `storage_account_name => "${name}" storage_access_key => "${key}" endpoint => "${endpoint}"`;
    expect(await checkOf(`input { azureblob { ${settings} container => "${containerName}" } }`)).toMatchObject({
      result: "ok",
    });
  });

  test("an empty blob can be read too", async () => {
    const container = await newContainer();
    await container.getAppendBlobClient("empty.log").create();
    expect(await checkOf(blobInput(container.containerName))).toMatchObject({ result: "ok" });
  });

  test("a missing container and a prefix that matches nothing are warnings", async () => {
    expect(await checkOf(blobInput(uniqueName()))).toMatchObject(warned(/does not exist/));
    const { containerName } = await containerWithBlob();
    expect(await checkOf(blobInput(containerName, azurite(), 'prefix => "Logs/"'))).toMatchObject(
      warned(/no blob under Logs/),
    );
  });

  test.each([
    ["rl", "ok"],
    ["l", "failed"],
    ["r", "failed"],
  ])("a SAS token with the rights %s is %s", async (rights, result) => {
    const container = await containerWithBlob();
    const permissions = ContainerSASPermissions.parse(rights);
    const token = new URL(await container.generateSasUrl({ permissions, expiresOn: new Date(Date.now() + 3_600_000) }));
    const check = await checkOf(blobInput(container.containerName, azurite(), `sas_token => "${token.search}"`));
    expect(check).toMatchObject(result === "ok" ? { result } : failed("role missing, or not yet in effect"));
    expect(JSON.stringify(check)).not.toContain("sig=");
  });

  test("the state passes, and a wrong key does not", async () => {
    expect(await stateCheck(azurite())).toMatchObject({ subject: "state", result: "ok" });
    expect(await stateCheck(withWrongKey())).toMatchObject(failed("refused key"));
    expect(await checkOf(blobInput("logs", withWrongKey()))).toMatchObject(failed("refused key"));
  });

  test.each([
    ["AuthorizationPermissionMismatch", "role missing, or not yet in effect", true],
    ["AuthorizationFailure", "storage firewall", undefined],
  ])("%s is told apart", async (code, cause, passes) => {
    const connection = await refusingStorage(code);
    for (const check of [await stateCheck(connection), await checkOf(blobInput("logs", connection))]) {
      expect(check).toMatchObject(failed(cause));
      expect(check.passes).toBe(passes);
    }
  });

  test("an identity that gives no token", async () => {
    const connection = `BlobEndpoint=https://127.0.0.1:${await freePort()}/account`;
    expect(await checkOf(blobInput("logs", connection))).toMatchObject(failed("no Azure identity"));
  });
});

describe("the way to a server", () => {
  test("a name that does not resolve", async () => {
    // Were the lookup not replaced, this name would still stay on this machine.
    const host = `localhost:${await freePort()}`;
    const lookup = vi.spyOn(dns, "lookup").mockImplementation((name, _options, done) => {
      setImmediate(done, Object.assign(new Error(`getaddrinfo ENOTFOUND ${name}`), { code: "ENOTFOUND" }));
    });
    onTestFinished(() => lookup.mockRestore());
    expect(await checkOf(output(`http://${host}`))).toMatchObject(failed("DNS", /localhost/));
    const connection = azurite().replace(/127\.0\.0\.1:\d+/g, host);
    expect(await checkOf(blobInput("logs", connection))).toMatchObject(failed("DNS", /localhost/));
  });

  test("a closed port, a silent one, and one that hangs up", async () => {
    expect(await checkOf(output(`127.0.0.1:${await freePort()}`))).toMatchObject(failed("connection refused"));
    const [silent, rude] = [await faultyServer(), await faultyServer((socket) => socket.destroy())];
    expect(await checkOf(output(`127.0.0.1:${silent.port}`), { limitMs: 200 })).toMatchObject(
      failed("firewall", /no answer in/),
    );
    expect(await checkOf(output(`127.0.0.1:${rude.port}`))).toMatchObject(failed("firewall"));
  });

  test("a certificate of an unknown authority, or for another name", async () => {
    const { files } = makeCertificates();
    const trusting = 'ssl_certificate_authorities => "ca.pem"';
    const front = async (name) => {
      const proxy = await startFaultProxy(searchUrl(), {
        tls: { cert: files[`${name}.pem`], key: files[`${name}.key`] },
      });
      onTestFinished(proxy.stop);
      return proxy.url;
    };
    const [right, misnamed] = [await front("server"), await front("misnamed")];
    expect(await checkOf(output(searchUrl().replace("http:", "https:")))).toMatchObject(failed("no TLS on this port"));
    expect(await checkOf(output(right))).toMatchObject(failed("certificate", /ssl_certificate_authorities/));
    expect(await checkOf(output(misnamed, trusting), { files })).toMatchObject(failed("certificate"));
    expect(await checkOf(output(right, trusting), { files })).toMatchObject(warned(/writing was not checked/));
  });

  test.each([
    [{ status: 403, body: "Forbidden due to traffic filtering" }, { cause: "firewall or proxy" }],
    [{ status: 200, body: "<html>Sign in</html>" }, { detail: expect.stringMatching(/Kibana/) }],
    [{ status: 404, body: "Not found" }, { detail: expect.stringMatching(/404/) }],
  ])("something else that answers %j", async (reply, expected) => {
    const proxy = await startFaultProxy(searchUrl(), { fault: () => reply });
    onTestFinished(proxy.stop);
    expect(await checkOf(output(proxy.url))).toMatchObject({ result: "failed", ...expected });
  });
});

describe.runIf(securedUrl())("privileges", () => {
  const as = (user, password = "example-password") => securedUrl().replace(/\/\/.*@/, `//${user}:${password}@`);

  test.each([
    [
      "writer",
      'index => "granted-NAME-%{+yyyy.MM.dd}"',
      { result: "ok", detail: expect.stringMatching(/-\d{4}\.\d\d\.\d\d at/) },
    ],
    ["writer", 'index => "granted-NAME-%{team}" action => "%{action}"', { result: "ok" }],
    ["writer", 'index => "<granted-NAME-{now/d}>"', { result: "ok" }],
    ["writer", 'index => "%{team}-NAME"', warned(/does not cover all of \*-/)],
    ["writer", 'index => "NAME-%{+yyyy}"', failed("missing privilege", /missing: index on test-\w+-\d{4}$/)],
    ["writer", "data_stream => true", failed("missing privilege", /create_doc on logs-generic-default$/)],
    ["reader", 'index => "granted-NAME"', failed("missing privilege", /index on granted.*manage_index_templates/)],
    ["reader", 'index => "granted-NAME" manage_template => false', failed("missing privilege", /index on [\w-]+$/)],
  ])("the %s, with %s; nothing is created", async (user, settings, expected) => {
    const admin = serverAt(securedUrl());
    const name = admin.uniqueIndex();
    expect(await checkOf(output(as(user), settings.replace("NAME", name)))).toMatchObject(expected);
    expect(await admin.request("GET", `/*${name}*`)).toEqual({});
    expect(JSON.stringify(await admin.request("GET", "/_index_template"))).not.toContain(name);
  });

  test("a wrong password is refused, and not shown", async () => {
    const check = await checkOf(output(as("writer", "not-the-password")));
    expect(check).toMatchObject(failed("refused key"));
    expect(JSON.stringify(check)).not.toContain("not-the-password");
  });

  test("an input needs to read an index that exists, and elastic_integration its pipelines", async () => {
    const admin = serverAt(securedUrl());
    const name = admin.uniqueIndex("granted");
    await admin.request("PUT", `/${name}`);
    const input = (user, index) => checkOf(`input { elasticsearch { hosts => "${as(user)}" index => "${index}" } }`);
    expect(await input("reader", name)).toMatchObject({ result: "ok" });
    expect(await input("writer", name)).toMatchObject(failed("missing privilege"));
    for (const index of [`${name}-other`, `${name}-*`])
      expect(await input("reader", index)).toMatchObject(warned(/has no index/));
    expect(await checkOf(`filter { elastic_integration { hosts => "${as("reader")}" } }`)).toMatchObject(
      failed("missing privilege"),
    );
  });
});

test("a vault reference that Azure left unresolved is named once", async () => {
  const reference = "@Microsoft.KeyVault(SecretUri=https://vault.example/secrets/key)";
  expect(
    await runChecks({ pipelines: [], env: { KEY: reference, APPSETTING_KEY: reference, URL: "x" } }),
  ).toMatchObject([{ subject: "setting KEY", ...failed("unresolved vault reference"), passes: true }]);
});

test("check --connect prints a line for each, indexes nothing, and exits with 2 on a failure", async () => {
  const [{ containerName }, index] = [await containerWithBlob(), uniqueIndex()];
  const cwd = scratch({
    "a.conf": blobInput(containerName, "${STORAGE}") + output(searchUrl(), `index => "${index}"`),
  });
  const run = (env, ...flags) => logflume(["check", "--connect", "a.conf", ...flags], { cwd, env });
  const good = await run({ STORAGE: azurite(), AzureWebJobsStorage: azurite() });
  expect(good.stdout).toMatch(
    /^ok +state: .*\nok +a: input azure_blob_storage-1: .*\nwarning +a: output elasticsearch-1: .*\n$/,
  );
  expect([good.code, await request("GET", `/${index}*`)]).toEqual([0, {}]);

  const bad = await run({ STORAGE: withWrongKey() });
  expect(bad).toMatchObject({ code: 2, stderr: expect.stringContaining("no state account to check") });
  expect(bad.stdout).toMatch(/^FAILED +a: input .*\n +Cause: refused key\. /);
  expect(bad.stdout).not.toContain(WRONG_KEY);
});
