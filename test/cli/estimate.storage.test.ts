import { expect, test } from "vitest";
import { estimateOf } from "../../shared/runtime/cost/estimate.ts";
import { logflume } from "../helpers/cli.ts";
import { defaultPipelineCopy, growingLog } from "../helpers/flows.ts";
import { azurite, newContainer, uniqueName } from "../helpers/storage.ts";

const HOUR_MS = 3_600_000;

/** The default pipeline over an account without NSG logs, as most are. Every hour is alike, in case one ends meanwhile. */
async function accountWith(interfaces) {
  const vnet = await newContainer();
  const hours = [-2, -1, 0, 1].map((hour) => Date.now() + hour * HOUR_MS);
  const logs = hours.map((ms) => Array.from({ length: interfaces }, (_, seed) => growingLog(vnet, "vnet", seed, ms)));
  await Promise.all(logs.flat().map((log) => log.grow(40, 3)));
  const { path } = await defaultPipelineCopy({ nsg: { containerName: uniqueName("absent") }, vnet });
  const estimate = (flags = [], source = azurite()) =>
    logflume(["estimate", "-f", path, ...flags], { env: { LOGFLUME_SOURCE: source } });
  return { estimate, flows: logs[0].reduce((sum, { tuples }) => sum + tuples.length, 0) };
}

test("it counts the interfaces and flows of one hour, and advises the sweep for many", async () => {
  const { estimate, flows } = await accountWith(30);
  const { code, stdout, stderr } = await estimate(["--json"]);
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^[^\n]*the container does not exist[^\n]*\n$/)]);
  const { inputs, dollars } = JSON.parse(stdout);
  expect(inputs).toMatchObject([
    { input: "nsg", blobs: 0, events: 0, trigger: "eventGrid" },
    { input: "vnet", blobs: 30, folders: 1, isFlowLog: true, intervalSeconds: 60, trigger: "sweep" },
  ]);
  expect(inputs[1].events / flows).toBeCloseTo(1, 1);
  expect(dollars).toEqual(estimateOf(inputs).dollars);
  expect(dollars.eventGrid - dollars.auto).toBeGreaterThan(25);
});

test("it advises Event Grid for one interface, and gives no figure for an account that refuses it", async () => {
  const { estimate, flows } = await accountWith(1);
  const { code, stdout } = await estimate();
  expect(code).toBe(0);
  expect(stdout).toMatch(/^nsg \(absent-.*\), in the last full hour: nothing was written$/m);
  expect(stdout).toMatch(
    new RegExp(`Interfaces +1, in 1 flow log\n +Flows +about ${flows} .*\n +Trigger to choose +eventGrid\n`),
  );
  expect(stdout).toMatch(/trigger: eventGrid +\$\d+\n +trigger: sweep +\$\d+\n +trigger: auto +\$\d+\n/);

  const refused = await estimate([], azurite().replace(/AccountKey=[^;]+/, "AccountKey=d3Jvbmcta2V5"));
  expect([refused.code > 0, refused.stdout]).toEqual([true, ""]);
  expect(refused.stderr).toMatch(/absent-/);
  expect(refused.stderr).not.toContain("d3Jvbmcta2V5");
});
