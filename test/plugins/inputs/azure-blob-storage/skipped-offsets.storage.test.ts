import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { blobPipeline, flowBlob, SMALL_SLICES, watchedStorage } from "./support.ts";

const FRESH = "registry_create_policy => start_fresh";
const nextSecond = () => sleep(1100);
const registryOf = (offsets) =>
  JSON.stringify(Object.fromEntries(Object.entries(offsets).map(([name, offset]) => [name, { offset }])));
const replacedIn = (logs) => logs.flatMap((line) => /^WARN .*replaced.*blob="?([^\s"]+)/.exec(line)?.[1] ?? []).sort();
const numbered = (word, count) => Array.from({ length: count }, (_, index) => `${word} ${10_000 + index}`);
const text = (lines) => `${lines.join("\n")}\n`;

/** Leaves the offsets as earlier releases stored them. */
async function forgetVersions({ notes }) {
  for (const { name, value, etag } of await Array.fromAsync(notes.list()))
    if (name.startsWith("baseline/")) await notes.put(name, { ...value, noted: undefined }, etag);
}

describe.each(["start_fresh", "a registry"])("an offset from %s", (origin) => {
  const begin = async (codec, write, options) => {
    const running = await blobPipeline(`${codec} ${origin === "start_fresh" ? FRESH : ""}`, options);
    await write(running);
    const blobs = await Array.fromAsync(running.container.listBlobsFlat());
    const sizes = Object.fromEntries(blobs.map(({ name, properties }) => [name, properties.contentLength]));
    if (origin === "a registry") await running.upload("data/registry.dat", registryOf(sizes));
    expect(await running.poll()).toEqual([]);
    return running;
  };

  test("ends with the content that it was in", async () => {
    const uploaded = ["equal", "longer", "shorter", "to-blocks"];
    const committed = ["blocks-equal", "blocks-longer", "to-whole"];
    const { upload, commit, append, container, pollMessages, logs } = await begin("codec => line", async (first) => {
      for (const name of uploaded) await first.upload(name, "old\n");
      for (const name of committed) await first.commit(name, ["old\n"]);
      await first.append("appended", "old\n");
    });
    await upload("equal", "a-1\n");
    await upload("longer", "b-1\nb-2\n");
    await upload("shorter", "c\n");
    await commit("to-blocks", ["d-1\n", "d-2\n"]);
    await commit("blocks-equal", ["e-1\n"]);
    await commit("blocks-longer", ["f\n", "f-2\n", "g\n"]);
    await upload("to-whole", "h-1\nh-2\n");
    await nextSecond();
    await container.deleteBlob("appended");
    await append("appended", "i-1\ni-2\n");
    await upload("new", "j\n");
    expect((await pollMessages()).join(" ")).toBe("a-1 b-1 b-2 c d-1 d-2 e-1 f f-2 g h-1 h-2 i-1 i-2 j");
    expect(replacedIn(logs)).toEqual([...uploaded, ...committed, "appended"].sort());
    expect(await pollMessages()).toEqual([]);
  });

  test("holds while the blob only grows, and an unchanged blob costs no request", async () => {
    const via = await watchedStorage();
    const write = async ({ upload, commit, append }) => {
      for (const name of ["whole", "still-whole", "still-again"]) await upload(name, "old\n");
      for (const name of ["blocks", "still-blocks"]) await commit(name, ["old\n"]);
      for (const name of ["appended", "labelled", "still-appended"]) await append(name, "old\n");
    };
    const { upload, commit, append, container, pollMessages, logs, input, cursors } = await begin(
      "codec => line",
      write,
      { via },
    );
    await upload("whole", "old\na\n");
    await upload("still-again", "old\n");
    await commit("blocks", ["old\n", "b\n"]);
    await append("appended", "c\n");
    await container.getBlobClient("labelled").setMetadata({ seen: "yes" });
    via.take();
    await Array.fromAsync(input.trigger.live(cursors));
    expect(via.take("head", "download", "blocklist")).toEqual([]);
    expect([await pollMessages(), replacedIn(logs)]).toEqual([["a", "b", "c"], []]);
    expect(via.take("head", "download", "blocklist").filter(({ url }) => url.includes("still"))).toEqual([]);
    expect((await input.progress(cursors)).cursor).toBe("every blob is read");
  });

  test.each(["flowlog", "json", "json_lines"])(
    "holds in a growing flow log with %s, and not in another",
    async (codec) => {
      const flows = [];
      const { container, poll, logs } = await begin(`codec => ${codec}`, async ({ container }) => {
        flows.push(flowBlob(container, { seed: 1 }), flowBlob(container, { seed: 2 }));
        for (const flow of flows) await flow.grow(1, 2);
      });
      await flows[0].grow(1, 3);
      await flowBlob(container, { seed: 2 }).grow(1, 10);
      expect([(await poll()).length, replacedIn(logs)]).toEqual([13, [flows[1].name]]);
    },
  );

  test("holds in a list that is uploaded again with more records", async () => {
    const list = (...words) => JSON.stringify({ records: words.map((word) => ({ word })) }, null, 1);
    const { upload, poll, logs } = await begin("codec => json", async (first) => {
      for (const name of ["grown", "other"]) await first.upload(name, list("a"));
    });
    await upload("grown", list("a", "b"));
    await upload("other", list("c", "d"));
    expect((await poll()).map(({ fields }) => fields.records[0].word).sort()).toEqual(["b", "c", "d"]);
    expect(replacedIn(logs)).toEqual(["other"]);
  });

  test("holds for a writer that uploads its log again, unless the MD5 shows another", async () => {
    const log = (...lines) => text(["#Fields: message", ...lines]);
    const { upload, commit, pollMessages } = await begin("codec => w3c", async (first) => {
      for (const name of ["whole", "other"]) await first.upload(name, log("old"));
      await first.commit("blocks", [log("old")]);
    });
    await upload("whole", log("old", "a"));
    await commit("blocks", [log("old", "b")]);
    await upload("other", log("c-1", "c-2"));
    expect(await pollMessages()).toEqual(["a", "b", "c-1", "c-2"]);
  });
});

test("offsets of an earlier release hold where the blob shows that it has only grown", async () => {
  const first = await blobPipeline("codec => json");
  const flows = [0, 1, 2].map((short) => flowBlob(first.container, { seed: short + 1 }));
  for (const flow of flows) await flow.grow(1);
  const old = '{"message":"old"}\n';
  for (const name of ["still", "whole"]) await first.upload(name, old);
  await first.append("appended", old);
  const offsets = Object.fromEntries(flows.map(({ name, blob }, short) => [name, blob.size - short]));
  await first.upload("data/registry.dat", registryOf({ ...offsets, still: 18, whole: 18, appended: 18 }));
  await first.input.trigger.backlog(first.cursors, undefined);
  await forgetVersions(first.cursors);
  await nextSecond();
  for (const flow of flows) await flow.grow(1);
  await first.append("appended", old);
  await first.upload("whole", '{"message":"new"}\n'.repeat(2));
  const { poll, logs } = await first.again();
  expect([(await poll()).length, replacedIn(logs)]).toEqual([6, ["whole"]]);
});

test("an imported offset past the blob's end does not come to hold when the blob grows", async () => {
  const { append, upload, input, cursors, pollMessages, logs } = await blobPipeline("codec => line");
  await append("a.log", "a\n");
  await upload("data/registry.dat", registryOf({ "a.log": 4 }));
  await Array.fromAsync(input.trigger.live(cursors));
  await append("a.log", "b\nc\n");
  expect([await pollMessages(), replacedIn(logs)]).toEqual([["a", "b", "c"], ["a.log"]]);
});

/** Runs a blob's first round alone, with `meanwhile` between its plan and its read. */
async function firstRound({ input, cursors }, name, meanwhile) {
  const [slice] = (await input.plan(name, undefined, cursors)).slices;
  await meanwhile?.();
  const reading = input.read(name, slice);
  let next = await reading.next();
  while (!next.done) next = await reading.next();
  const { cursor } = await input.settle(name, undefined, [{ slice, result: next.value.result }]);
  await cursors.units.put(name, cursor, undefined);
}

describe("a blob that is written again while it is being skipped", () => {
  const old = numbered("old", 2000);
  const grown = [...old, "one"];

  test.each([
    ["goes on if it has grown", [...grown, "two"], ["one", "two"]],
    ["starts again if it differs after the cursor", [...grown.with(1500, "new 11500"), "two"]],
  ])("%s", async (_, lines, expected = lines) => {
    const running = await blobPipeline(`codec => line ${FRESH}`, { sizes: SMALL_SLICES });
    await running.upload("a.log", text(old));
    await running.poll();
    await running.upload("a.log", text(grown));
    await firstRound(running, "a.log");
    await running.upload("a.log", text(lines));
    expect(await running.pollMessages()).toEqual(expected.toSorted());
  });

  test.each([
    ["old\none\ntwo\n", ["two"]],
    ["new\none\ntwo\n", ["new", "one", "two"]],
  ])("as %j between the plan and the read gives %j next", async (content, expected) => {
    const running = await blobPipeline(`codec => line ${FRESH}`);
    await running.upload("a.log", "old\n");
    await running.poll();
    await running.upload("a.log", "old\none\n");
    await firstRound(running, "a.log", () => running.upload("a.log", content));
    expect(await running.pollMessages()).toEqual(expected);
  });
});
