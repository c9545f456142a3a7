import { chromium } from "playwright-core";
import { expect, onTestFinished, test, vi } from "vitest";
import { PROGRAMS } from "../../scripts/test-programs/programs.ts";
import { logflume, startLogflume } from "../helpers/cli.ts";
import { describeNeeding } from "../helpers/needs.ts";
import { scratch } from "../helpers/pipeline.ts";
import { azurite, newContainer, uniqueName } from "../helpers/storage.ts";

const HOSTILE = "<img src=x onerror=document.title=1><script>document.title=1</script>";

/** A pipeline that has delivered two events, dropped one, kept a dead letter, and now cannot write. */
async function troubledPipeline() {
  const container = await newContainer();
  const upload = (name, text) => container.uploadBlockBlob(name, text, text.length);
  const path = `${uniqueName("status")}.conf`;
  const cwd = scratch({
    blocked: "a file, where the output needs a folder",
    [path]: `input { azure_blob_storage { id => "logs" connection_string => "\${AzureWebJobsStorage}" container => "${container.containerName}" codec => json_lines } }
      filter { if [n] > 2 { drop { id => "${HOSTILE}" } } json { id => "parse" source => "body" } }
      output { file { path => "\${OUT}" } }`,
  });
  const env = (OUT) => ({ AzureWebJobsStorage: azurite(), OUT });
  await upload("good.json", '{"n":1,"body":"{}"}\n{"n":2,"body":"{"}\n{"n":3}\n{"n":"x"}\n');
  expect((await logflume(["-f", path, "--once"], { cwd, env: env("out.ndjson") })).code).toBe(0);
  await upload(`${HOSTILE}.json`, '{"n":1}\n');
  expect((await logflume(["-f", path, "--once"], { cwd, env: env("blocked/out.ndjson") })).code).toBe(2);
  return { path, options: { cwd, env: env("out.ndjson") } };
}

test("status gives lag, errors, dead letters and each filter's counts, as JSON and as text", async () => {
  const { path, options } = await troubledPipeline();
  const [json, text] = await Promise.all(
    [["--json"], []].map((flags) => logflume(["status", "-f", path, ...flags], options)),
  );
  const [{ inputs, filters }] = JSON.parse(json.stdout).pipelines;
  expect(inputs).toMatchObject([
    {
      id: "logs",
      health: "failing",
      bytesBehind: 8,
      lagSeconds: expect.any(Number),
      deadLetters: 1,
      totals: { read: 4, delivered: 2, dropped: 1, deadLetters: 1 },
      lastError: { unit: `${HOSTILE}.json` },
    },
  ]);
  expect(inputs[0].throughput.reduce((sum, { delivered }) => sum + delivered, 0)).toBe(2);
  expect(filters).toEqual([
    { id: HOSTILE, plugin: "drop", in: 1, out: 0, dropped: 1, failed: 0 },
    { id: "parse", plugin: "json", in: 2, out: 2, dropped: 0, failed: 1 },
  ]);
  expect(text.stdout).toMatch(/logs \(.*\): Failing.*Bytes behind +8 B.*parse +2 +2 +0 +1/s);
});

test.each(["fused", "checkpointed"])("status shows why a blob may be misread, when %s", async (stages) => {
  const container = await newContainer();
  await container.uploadBlockBlob("a.csv", "a,b\n1,2\n", 8);
  await container.uploadBlockBlob("b.csv", Buffer.from("a,b\n1,caf\xe9\n", "latin1"), 11);
  const path = `${uniqueName("warned")}.conf`;
  const input = `azure_blob_storage { connection_string => "\${AzureWebJobsStorage}" container => "${container.containerName}" codec => csv }`;
  const cwd = scratch({ [path]: `input { ${input} } output { stdout {} }` });
  const options = { cwd, env: { AzureWebJobsStorage: azurite(), LOGFLUME_STAGES: stages } };
  expect((await logflume(["-f", path, "--once"], options)).code).toBe(0);
  const { stdout } = await logflume(["status", "-f", path], options);
  expect(stdout).toMatch(/Last warning .* ago: the text is not UTF-8.*charset.*\/b\.csv, byte 4\)/);
});

describeNeeding([PROGRAMS.chromium], "the status page in a browser", () => {
  test("it shows the trouble, runs no log text and loads nothing else", async () => {
    const { path, options } = await troubledPipeline();
    const { output } = startLogflume(["status", "-f", path, "--serve", "0"], options);
    const url = await vi.waitUntil(() => /http:\S+/.exec(output.stderr)?.[0], 60_000);
    const browser = await chromium.launch({
      executablePath: PROGRAMS.chromium.path,
      args: [
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      ],
    });
    onTestFinished(() => browser.close());
    // Without the policy, so that it is the escaping that is tested.
    const page = await browser.newPage({ bypassCSP: true, viewport: { width: 380, height: 800 } });
    const requests = [];
    page.on("request", (request) => requests.push(request.url()));
    await page.goto(url, { waitUntil: "networkidle" });

    expect(await page.title()).toBe("Failing · logflume");
    expect(requests).toEqual([url]);
    expect(await page.locator("img, script").count()).toBe(0);
    expect(await page.locator("article").innerText()).toContain(`${HOSTILE}.json`);
    expect(await page.locator("svg rect:not([height='0'])").count()).toBe(1);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(380);
    expect((await (await fetch(url)).json()).pipelines[0].deadLetters).toBe(1);
  });
});
