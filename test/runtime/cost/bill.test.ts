import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { withCostTables } from "../../../scripts/cost-tables.ts";
import { usualHour } from "../../../shared/runtime/cost/bill.ts";
import { estimateOf } from "../../../shared/runtime/cost/estimate.ts";
import { logflume, ROOT } from "../../helpers/cli.ts";

test("the cost page has the model's tables; `npm run docs` writes them", () => {
  const page = readFileSync(`${ROOT}docs/deploy/cost.md`, "utf8");
  expect(page).toBe(withCostTables(page));
});

test("auto takes the sweep only for flow logs, and only where it saves much", () => {
  const input = (container, interfaces, more) => ({
    container,
    ...usualHour(interfaces),
    intervalSeconds: 60,
    ...more,
  });
  const { inputs, dollars } = estimateOf([
    input("few", 2),
    input("many", 500),
    input("empty", 0),
    input("app", 500, { isFlowLog: false }),
  ]);
  expect(inputs.map(({ trigger }) => trigger)).toEqual(["eventGrid", "sweep", "eventGrid", "eventGrid"]);
  expect([dollars.sweep < dollars.auto, dollars.auto < dollars.eventGrid]).toEqual([true, true]);
});

test("the disk for a day follows the measured bytes of a flow, and is not guessed for other logs", async () => {
  const [, measured] = /with an inventory \| (\d+)/i.exec(readFileSync(`${ROOT}docs/deploy/setup.md`, "utf8"));
  const hour = { ...usualHour(1), events: 1000, intervalSeconds: 60 };
  const { inputs } = estimateOf([hour, { ...hour, isFlowLog: false }]);
  expect(inputs.map(({ diskBytesADay }) => diskBytesADay)).toEqual([24_000 * measured, undefined]);
  const { stdout } = await logflume(["estimate", "--interfaces", "10"]);
  expect(stdout).toMatch(/disk for a day.*\n +One copy +about 1\.2 GB\n +With a replica +about 2\.\d GB/);
});
