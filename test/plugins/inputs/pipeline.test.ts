import { expect, test } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { route } from "../../../shared/core/pipeline/route.ts";
import { newRun } from "../../../shared/core/pipeline/run-filters.ts";
import { compile, plain, refusal } from "../../helpers/pipeline.ts";

const READER = 'input { pipeline { address => a type => linked tags => ["in"] } } output { stdout {} }';

test("the common options apply to what arrives", async () => {
  const { pipeline } = await compile("output { pipeline { send_to => a } }", { linked: { reader: READER } });
  const { routes } = await route(pipeline, [Event.from({ n: 1 }, { key: "k", source: "", position: "" })], newRun());
  expect(routes[0].events.map(plain)).toMatchObject([{ n: 1, type: "linked", tags: ["in"] }]);
});

test("an address has one reader, and a warning if it has no sender", async () => {
  expect(await refusal(READER, { linked: { twin: READER } })).toContain(
    'the pipeline main already reads the address "a"',
  );
  expect((await compile(READER)).warnings).toEqual([expect.stringContaining('no pipeline sends to the address "a"')]);
});
