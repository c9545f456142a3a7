/**
 * format-2-scheduled.json is format 2's function app, stopped during a search, during a poll, and after a poll. Each is
 * next due in a year. Only the order of the rows shows that the poll was cut short: its due note was written after its
 * cursor. Neither file may be edited to pass.
 */
import { describe, expect, onTestFinished, test } from "vitest";
import { digest } from "../../../shared/support/digest.ts";
import { later } from "../../helpers/durable-host.ts";
import { request, searchUrl } from "../../helpers/search.ts";
import { serve } from "../../plugins/inputs/http-server.ts";
import { labelled, readFixture, restore, STAGE_MODES, startApp, withoutRepeats } from "./support.ts";

const { index, mapping, documentCount, runs } = readFixture("format-2-scheduled.json");
const MINUTE_MS = 60_000;
const YEAR_MS = 365 * 24 * 60 * MINUTE_MS;

/** The server's address and its point in time cannot be restored, so the rows are given those of the index's copy. */
async function withIndex(stored) {
  await request("PUT", `/${index}`, mapping);
  onTestFinished(() => request("DELETE", `/${index}`));
  // Four documents share each time, so that the stored place falls among ties.
  const lines = Array.from({ length: documentCount }, (_, n) => {
    const at = `2024-03-05T14:07:09.${String(Math.floor(n / 4)).padStart(9, "0")}Z`;
    return `{"index":{"_id":"${n}"}}\n${JSON.stringify({ n, at })}\n`;
  });
  await request("POST", `/${index}/_bulk?refresh=true`, lines.join(""));
  const { version } = await request("GET", "/");
  const path = version.distribution === "opensearch" ? "_search/point_in_time" : "_pit";
  const opened = await request("POST", `/${index}/${path}?keep_alive=5m`);
  const rowValue = (kind) =>
    JSON.parse(stored.tables.logflumeCursors.find(({ rowKey }) => rowKey.startsWith(kind)).data);
  const [, query] = /query => '(.*?)'/.exec(stored.pipeline);
  const text = JSON.stringify(stored)
    .replace(rowValue("cursor-").run.pit, opened.pit_id ?? opened.id)
    .replace(rowValue("claims-").claims[0].selection, digest(`${new URL(searchUrl()).origin}\n${query}`));
  return JSON.parse(text);
}

describe.each(STAGE_MODES)("with %s stages", (stages) => {
  /** Starts a minute after the stop, whatever today's date is. */
  async function upgrade(stored) {
    await restore(stored);
    later(stored.stoppedAtMs + MINUTE_MS - Date.now());
    const site = await serve(({ url }, response) => response.end(JSON.stringify({ n: url.slice(1) })));
    const app = await startApp(stored, { LOGFLUME_STAGES: stages, SEARCH: searchUrl(), SITE: site.url });
    return { ...app, site };
  }

  test.each([
    ["search", () => withIndex(runs["search-cut-short"])],
    ["poll", () => runs["poller-cut-short"]],
  ])("a %s that was cut short goes on at the first tick, under the same ids", async (_what, prepare) => {
    const stored = await prepare();
    const { tick, collected, complaints } = await upgrade(stored);

    await tick();
    const events = labelled(collected());
    expect(withoutRepeats(events, stored.uncommitted)).toEqual(stored.unsent);

    later(MINUTE_MS);
    await tick();
    expect(labelled(collected()), "the next tick adds nothing").toEqual(events);
    expect(complaints()).toEqual([]);
  });

  test("a poll that finished is not made again until its time", async () => {
    const stored = runs["poller-finished"];
    const { tick, collected, complaints, site } = await upgrade(stored);

    await tick();
    later(MINUTE_MS);
    await tick();
    expect(site.requests).toEqual([]);

    later(YEAR_MS);
    await tick();
    expect(labelled(collected())).toEqual(stored.nextPoll);
    expect(complaints()).toEqual([]);
  });
});
