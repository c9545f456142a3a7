import { expect, test } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { defineOutput } from "../../../shared/core/pipeline/plugin.ts";
import { newRun } from "../../../shared/core/pipeline/run-filters.ts";
import { runOutputs } from "../../../shared/core/pipeline/run-outputs.ts";
import { Shares } from "../../../shared/core/pipeline/shares.ts";
import { compile } from "../../helpers/pipeline.ts";

const eventOf = (source, fields) => Event.from(fields, { key: "k", source, position: "" });
const oldEventOf = (source) => eventOf(source, { blocked: true, "@timestamp": "2020-01-01T00:00:00Z" });
const blocked = (events, isReadOnly = true) =>
  events
    .filter(({ fields }) => fields.blocked)
    .map((event) => ({ event, reason: "blocked", isTemporary: true, isReadOnly }));

/** A run with a share for each source. `heldOf(event)` says why its cursor must stay. */
function runOver(events, mayGrow = true) {
  const shares = new Shares();
  for (const ofSource of Map.groupBy(events, ({ origin }) => origin.source).values()) {
    const share = shares.add(mayGrow);
    for (const { origin } of ofSource) shares.assign(origin, share);
  }
  return { run: { ...newRun(), shares }, heldOf: ({ origin }) => shares.of(origin).held };
}

/** A `copy` output, written first in the pipeline, beside a `search` output that answers with `answer(events)`. */
async function twoOutputs(answer, deduplicates = true) {
  const copied = [];
  const output = (name, instance) =>
    defineOutput({ name, description: "", settings: {}, examples: [], create: () => instance });
  const plugins = [
    output("copy", {
      async write(events) {
        copied.push(...events);
        return [];
      },
    }),
    output("search", { deduplicates, write: async (events) => answer(events) }),
  ];
  const { pipeline } = await compile("output { copy {} search {} }", { plugins });
  return { copied, write: (events, run = newRun()) => runOutputs(pipeline, events, run) };
}

test.each([
  [true, 1],
  [false, 2],
])(
  "while an output that deduplicates (%s) is down, retries do not pile up in another",
  async (deduplicates, copies) => {
    let outages = 5;
    const { copied, write } = await twoOutputs(
      () => (outages-- > 0 ? Promise.reject(new Error("down")) : []),
      deduplicates,
    );
    const events = [eventOf("a", {})];
    while (outages > 0) await expect(write(events)).rejects.toThrow("down");
    await write(events);
    expect(copied).toHaveLength(copies);
  },
);

test("a temporary refusal holds its own source, which the other outputs then do not get", async () => {
  const { copied, write } = await twoOutputs(blocked);
  const events = [eventOf("a", { blocked: true }), eventOf("a", {}), eventOf("b", {})];
  const { run, heldOf } = runOver(events);
  expect(await write(events, run)).toEqual([]);
  expect([heldOf(events[1]), heldOf(events[2]), copied]).toEqual(["blocked", undefined, [events[2]]]);
  await expect(write(events)).rejects.toThrow("blocked");
});

test("an old event is a failure only where newer ones of its source were taken", async () => {
  const { write } = await twoOutputs(blocked);
  const events = [oldEventOf("live"), eventOf("live", {}), oldEventOf("old")];
  const { run, heldOf } = runOver(events);
  expect(await write(events, run)).toMatchObject([{ event: events[0], kind: "refused" }]);
  expect([heldOf(events[1]), heldOf(events[2])]).toEqual([undefined, "blocked"]);
});

test.each([
  ["its index is only busy", { isReadOnly: false, mayGrow: true }],
  ["its blob grows no more", { isReadOnly: true, mayGrow: false }],
])("an old event is held like any other if %s", async (_why, { isReadOnly, mayGrow }) => {
  const { write } = await twoOutputs((events) => blocked(events, isReadOnly));
  const events = [oldEventOf("a"), eventOf("a", {})];
  const { run, heldOf } = runOver(events, mayGrow);
  expect([await write(events, run), heldOf(events[0])]).toEqual([[], "blocked"]);
});
