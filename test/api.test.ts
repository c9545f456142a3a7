import { expect, test } from "vitest";
import { ConfigError, defineOutput, run, transform } from "../shared/index.ts";

test("transform gives what the filters make, and leaves its argument alone", async () => {
  const events = [{ port: "443" }];
  expect(await transform({ text: "filter { mutate { convert => { port => integer } } }" }, events)).toMatchObject([
    { port: 443 },
  ]);
  expect(events).toEqual([{ port: "443" }]);
  await expect(transform({ text: "filter { if [port] > 1 { drop {} } }" }, events)).rejects.toThrow(
    "event 1: <main>:1:13: cannot compare",
  );
  await expect(transform({ text: "filter {" }, events)).rejects.toBeInstanceOf(ConfigError);
});

test("run takes plugins of the caller's own", async () => {
  const seen = [];
  const write = async (events) => {
    seen.push(...events.map(({ fields }) => fields.message));
    return [];
  };
  const memory = defineOutput({
    name: "memory",
    description: "",
    settings: {},
    examples: [],
    create: () => ({ write }),
  });
  const text = 'input { generator { lines => ["a", "b"] count => 1 } } output { memory {} }';
  expect(await run({ text, env: {}, plugins: [memory] })).toEqual({ delivered: true });
  expect(seen).toEqual(["a", "b"]);
  const unfinished = 'input { azure_blob_storage { connection_string => "UseDevelopmentStorage=true" } }';
  await expect(run({ text: unfinished, env: {} })).rejects.toThrow("has no output");
});
