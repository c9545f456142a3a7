import { expect, test } from "vitest";
import { filters } from "../../../helpers/pipeline.ts";
import { section } from "./helpers.ts";

test.each([
  ["a runaway", "while true; end", "timeout_millis => 1000", "longer than timeout_millis"],
  ["a lack of memory", 'held = []; loop { held << "x" * 50_000_000 }', "", "512 MB"],
  ["an overflow of the VM's stack", "down = proc { [1].each_slice(1, &down) }; down.call", "", "recursed too deeply"],
  ["exit!", "exit!", "", "ended Ruby"],
])("%s costs one event, and the others are changed once", async (_name, fault, more, reason) => {
  const code = `event.set("n", event.get("n") + @step); new_event_block.call(event.clone); (${fault}) if event.get("n") == 12`;
  const later = section('event.set("later", @ready)', "init => '@ready = true'");
  const { runRaw, logs } = await filters(`${section(code, `init => '@step = 10' ${more}`)} ${later}`);
  const { events, failures } = await runRaw({ n: 1 }, { n: 2 }, { n: 3 });
  expect(events.map(({ id, fields }) => [id, fields.n, fields.later])).toEqual([
    ["test_1-0", 11, true],
    ["test_1-0.0", 11, true],
    ["test_3-0", 13, true],
    ["test_3-0.0", 13, true],
  ]);
  expect(failures).toMatchObject([{ event: { fields: { n: 2 } }, reason: expect.stringContaining(reason) }]);
  expect(logs.join("\n")).toMatch(/WARN .*Ruby starts again.*event 2/);
});

test("the limit is for each event, not for the batch", async () => {
  const { run } = await filters(section('sleep 0.25; event.set("n", @n = (@n || 0) + 1)', "timeout_millis => 1500"));
  expect((await run(...Array(9).fill({}))).map(({ n }) => n)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
});

test("a shutdown does not wait for every runaway of a batch", async () => {
  const { runRaw, stop } = await filters(section("loop {}", "timeout_millis => 50"));
  stop();
  await expect(runRaw(...Array(1000).fill({}))).rejects.toThrow("aborted");
});
