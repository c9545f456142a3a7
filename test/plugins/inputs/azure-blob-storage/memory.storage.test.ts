import { expect, onTestFinished, test, vi } from "vitest";
import { Event } from "../../../../shared/core/event/event.ts";
import { HEAVY_BYTES } from "../../../../shared/core/pipeline/batch.ts";
import { activitiesOf } from "../../../helpers/tasks.ts";
import { blobPipeline } from "./support.ts";

test.each([
  ["runTask", ""],
  ["runTask", "debug_until => 100"],
  ["readTask", ""],
  ["readTask", "debug_until => 100"],
])("%s does not decode a heavy batch until there is memory for it (%s)", async (activity, settings) => {
  const env = { LOGFLUME_STAGES: activity === "runTask" ? "fused" : "checkpointed" };
  const { app, pipeline, append } = await blobPipeline(`codec => line ${settings}`, { env });
  await append("a.log", `${"x".repeat(2 * HEAVY_BYTES)}\n`);
  const { heavyBytes } = app.delivery(pipeline);
  const release = await heavyBytes.take(Number.POSITIVE_INFINITY);
  const asked = vi.spyOn(heavyBytes, "take");
  const decoded = vi.spyOn(Event, "from");
  onTestFinished(() => decoded.mockRestore());

  const activities = activitiesOf(app);
  const running = activities[activity](await activities.take("a.log"));
  await vi.waitFor(() => expect(asked).toHaveBeenCalled(), 60_000);
  expect(decoded.mock.calls.length).toBe(0);
  release();
  await running;
  expect(decoded.mock.calls.length).toBe(1);
});
