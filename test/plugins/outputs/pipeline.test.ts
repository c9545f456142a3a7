import { expect, test } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { route } from "../../../shared/core/pipeline/route.ts";
import { newRun } from "../../../shared/core/pipeline/run-filters.ts";
import { compile, refusal } from "../../helpers/pipeline.ts";

const send = (addresses) => `output { pipeline { send_to => [${addresses}] } }`;
const reader = (address, rest = "output { stdout {} }") => `input { pipeline { address => ${address} } } ${rest}`;

async function ends(text, linked) {
  const { pipeline } = await compile(text, { linked });
  const event = Event.from({ list: [1], "@metadata": { by: [] } }, { key: "k", source: "", position: "" });
  return (await route(pipeline, [event], newRun())).routes.flatMap(({ events }) => events);
}

test("no pipeline sees what another does to its copy", async () => {
  const change = (name) =>
    reader(
      name,
      `filter { mutate { add_field => { "list" => "${name}" "[@metadata][by]" => "${name}" } } } output { stdout {} }`,
    );
  const events = await ends(`${send("a, b")} output { stdout {} }`, { a: change("a"), b: change("b") });
  expect(events.map(({ fields, metadata }) => [fields.list, metadata.by])).toEqual([
    [[1], []],
    [[1, "a"], ["a"]],
    [[1, "b"], ["b"]],
  ]);
});

test("ids follow the addresses, whatever the names and order of the pipelines", async () => {
  const ids = async (...setup) => (await ends(...setup)).map(({ id }) => id).sort();
  const diamond = await ids(send("a, b"), { x: reader("a", send("c")), y: reader("b", send("c")), z: reader("c") });
  expect(diamond).toEqual(["k-0.p0eb5b8d6.pfd2079a3", "k-0.pa8950f05.pfd2079a3"]);
  expect(await ids(send("b, a"), { p: reader("c"), q: reader("b", send("c")), r: reader("a", send("c")) })).toEqual(
    diamond,
  );
  expect(await ids(send("a") + send("a"), { x: reader("a") })).toEqual(["k-0.p0eb5b8d6", "k-0.p0eb5b8d6n1"]);
});

test.each([
  [
    send("flws"),
    { x: reader("flows") },
    '<main>:1:10: error: no pipeline reads the address "flws". Did you mean "flows"?',
  ],
  [send("a"), {}, "list them in a pipelines.yml"],
  [send("a"), { x: reader("a", send("b")), y: reader("b", send("a")) }, "makes a cycle: y > x > y"],
  [reader("a", send("a")), {}, "makes a cycle: main > main"],
  [send(""), {}, "send_to must name an address"],
])("%s with %j is refused", async (text, linked, message) => {
  expect(await refusal(text, { linked })).toContain(message);
});

test("a source that keeps offsets cannot run into a pipeline with no output", async () => {
  const input = 'input { azure_blob_storage { storageaccount => "logs" container => "flows" } }';
  const { pipeline } = await compile(input + send("a"), { linked: { last: reader("a", "") } });
  expect(pipeline.incompleteness).toContain("the pipeline last has no output");
});
