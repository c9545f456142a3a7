/**
 * format-1-scheduled.json holds the cursors that the first release stored for its scheduled inputs, and the events,
 * with their ids, that it delivered next. Every later release must do the same, so neither file may be edited to pass.
 */
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { defineOutput, run } from "../../../shared/index.ts";
import { later } from "../../helpers/durable-host.ts";
import { testHost } from "../../helpers/pipeline.ts";
import { request, searchUrl } from "../../helpers/search.ts";
import { azurite } from "../../helpers/storage.ts";
import { serve } from "../../plugins/inputs/http-server.ts";
import { labelled, restore, startApp } from "./support.ts";

const { index, mapping, pipelines, rows } = JSON.parse(
  readFileSync(new URL("format-1-scheduled.json", import.meta.url), "utf8"),
);

/** Four documents share each time, so that the stored marks and places fall among ties. */
function addDocuments(from, to) {
  const lines = Array.from({ length: to - from }, (_, offset) => {
    const n = from + offset;
    const at = `2024-03-05T14:07:09.${String(Math.floor(n / 4)).padStart(9, "0")}Z`;
    return `{"index":{"_id":"${n}"}}\n${JSON.stringify({ n, at })}\n`;
  });
  return request("POST", `/${index}/_bulk?refresh=true`, lines.join(""));
}

async function restoreWithIndex() {
  for (const name of Object.keys(pipelines)) await restore({ name, tables: { logflumeCursors: rows } });
  await request("PUT", `/${index}`, mapping);
  onTestFinished(() => request("DELETE", `/${index}`));
}

test("the elasticsearch and http_poller inputs go on from their cursors, under the same ids", async () => {
  await restoreWithIndex();
  const site = await serve(({ url }, response) => response.end(JSON.stringify({ n: url.slice(1) })));

  async function resume(name) {
    const events = [];
    const write = async (batch) => {
      events.push(...batch.map(({ fields, id }) => `${fields.n} ${id}`));
      return [];
    };
    const collect = defineOutput({
      name: "collect",
      description: "",
      settings: {},
      examples: [],
      create: () => ({ write }),
    });
    const { host, logs } = testHost();
    const env = { AzureWebJobsStorage: azurite(), SEARCH: searchUrl(), SITE: site.url };
    const { log, credential } = host;
    const result = await run({
      text: pipelines[name].text,
      name,
      once: true,
      env,
      plugins: [collect],
      log,
      credential,
    });
    expect(result, logs.join("\n")).toEqual({ delivered: true });
    return events.sort();
  }
  const expectNext = async (name) => expect(await resume(name), name).toEqual(pipelines[name].next);

  await addDocuments(0, 58);
  await expectNext("format-one-copy-interrupted");
  await addDocuments(58, 62);
  for (const name of ["format-one-tail-finished", "format-one-tail-interrupted"]) {
    await expectNext(name);
    expect(await resume(name)).toEqual([]);
  }
  await expectNext("format-one-poller");
});

test.each([
  ["no schedule", ""],
  ["a schedule that is months away", 'schedule => "0 0 1 7 *"'],
])("the function app goes on with an interrupted tail at its first tick, with %s", async (_what, schedule) => {
  const name = "format-one-tail-interrupted";
  const { text, next } = pipelines[name];
  await restoreWithIndex();
  await addDocuments(0, 58);
  await addDocuments(58, 62);
  later(Date.parse("2026-12-22T00:00:00Z") - Date.now());
  const pipeline = text.replace("size => 2", `size => 2 ${schedule}`);
  const { tick, collected, complaints } = await startApp({ name, pipeline }, { SEARCH: searchUrl() });

  await tick();
  expect(labelled(collected())).toEqual(next);
  // The stored point in time was another server's.
  expect(complaints().filter(({ message }) => !message.includes("the point in time is gone"))).toEqual([]);
});
