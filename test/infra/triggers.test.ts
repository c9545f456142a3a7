import { expect, test } from "vitest";
import { FLOW_CONTAINERS } from "../../cli/demo/flow-generator.ts";
import { billOf, usualHour } from "../../shared/runtime/cost/bill.ts";
import { EVENTS, fakeCloud, MAIN } from "./fake-cloud.ts";

const input = (id, interfaces, more = {}) => ({
  pipeline: "flow-logs",
  input: id,
  container: FLOW_CONTAINERS[id],
  intervalSeconds: 60,
  ...usualHour(interfaces),
  ...more,
});
const [FEW, MANY] = [input("nsg", 1), input("vnet", 1000)];
const priced = (...loads) =>
  `$${Math.round(billOf(loads.map(([load, trigger]) => ({ ...load, trigger }))).total).toLocaleString("en")}`;
const subscribed = ({ world }) => world.subscriptions.map((name) => name.split("-").at(-2));

test("auto leaves a busy container of flow logs to the sweep, and a fixed trigger is told what that would save", async () => {
  const deploy = fakeCloud({ app: { estimate: [{ inputs: [FEW, MANY] }] } });
  const mixed = priced([FEW, "eventGrid"], [MANY, "sweep"]);

  const fixed = await deploy({ trigger: "eventGrid" });
  expect(subscribed(fixed)).toEqual(["networksecuritygroupflowevent", "flowlogflowevent"]);
  expect(fixed.stdout).toContain(`about ${priced([FEW, "eventGrid"], [MANY, "eventGrid"])} a month`);
  expect(fixed.stdout).toContain(`With trigger "auto" it would be ${mixed}.`);

  const auto = await deploy({ trigger: "auto" });
  expect([auto.call(MAIN).values.trigger, subscribed(auto)]).toEqual(["eventGrid", ["networksecuritygroupflowevent"]]);
  expect(auto.stdout).toContain("the input vnet had 1,000 interfaces in the last full hour, and uses the sweep");
  expect(auto.stdout).toContain(`Azure bill:   about ${mixed} a month, going by the last full hour. See`);
});

test("other logs keep their events, and a container of the same name in another account decides nothing", async () => {
  const [logs, elsewhere] = [input("nsg", 1000, { isFlowLog: false }), { ...MANY, pipeline: "other" }];
  const result = await fakeCloud({ app: { estimate: [{ inputs: [logs, elsewhere] }] } })({ trigger: "auto" });
  expect(subscribed(result)).toHaveLength(2);
  expect(result.stdout).toContain(`about ${priced([logs, "eventGrid"], [elsewhere, "sweep"])} a month`);
});

test("without a measure, auto changes no subscription, and says so", async () => {
  const { code, stdout, names } = await fakeCloud({ app: { estimate: [500] } })({ trigger: "auto" });
  expect([code, names.filter((name) => /event/.test(name))]).toEqual([0, []]);
  expect(stdout).toMatch(/subscriptions stay as they are.*Azure bill: +could not be estimated/s);
});

test("auto says so when it chose with no logs to go by", async () => {
  const result = await fakeCloud({ app: { estimate: [{ inputs: [input("vnet", 0)] }] } })({ trigger: "auto" });
  expect(subscribed(result)).toHaveLength(2);
  expect(result.stdout).toMatch(/had no logs, so "auto" took Event Grid.*Deploy again/);
});

test("auto sweeps an account that raises no events", async () => {
  const { code, names, call } = await fakeCloud({ account: { kind: "Storage", location: "westus2" } })({
    trigger: "auto",
  });
  expect([code, call(MAIN).values.trigger, names.includes(EVENTS)]).toEqual([0, "sweep", false]);
});
