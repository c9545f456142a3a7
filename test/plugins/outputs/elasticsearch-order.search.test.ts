import { expect, test, vi } from "vitest";
import { eventsOf, proxyFor, searchOutput } from "../../helpers/elasticsearch-plugins.ts";
import { allDocuments, searchUrl, uniqueIndex } from "../../helpers/search.ts";

/** An output whose bulk requests with the word "slow" wait on their way to the server, until `release` is called. */
async function slowOutput(settings) {
  const index = uniqueIndex();
  const released = Promise.withResolvers();
  const proxy = await proxyFor(searchUrl(), { fault: ({ body }) => (body.includes("slow") ? released.promise : {}) });
  const { write } = await searchOutput(
    `hosts => "${proxy.url}" index => "${index}" manage_template => false ${settings}`,
  );
  const stored = async () =>
    (await allDocuments(index)).map(({ _source }) => `${_source.host} ${_source.state}`).sort();
  async function startSlowWrite(documents) {
    const writing = write(eventsOf(documents, "slow"));
    await vi.waitUntil(() => proxy.requests.some(({ isBulk }) => isBulk), 60_000);
    return { writing };
  }
  return { write, startSlowWrite, stored, release: released.resolve };
}

test("with the pipeline's own ids the later event wins, and a batch without those ids does not wait", async () => {
  const { write, startSlowWrite, stored, release } = await slowOutput('document_id => "%{host}"');
  const { writing: earlier } = await startSlowWrite([{ host: "a", state: "slow" }]);
  const later = write(
    eventsOf(
      [
        { host: "b", state: "new" },
        { host: "a", state: "new" },
      ],
      "later",
    ),
  );
  expect(await write(eventsOf([{ host: "c", state: "new" }], "unrelated"))).toEqual([]);
  expect(await stored()).toEqual(["c new"]);
  release();
  expect([await earlier, await later]).toEqual([[], []]);
  expect(await stored()).toEqual(["a new", "b new", "c new"]);
});

test("a batch that waits for one that fails is still written", async () => {
  const { write, startSlowWrite, stored, release } = await slowOutput('document_id => "%{host}"');
  const { writing: earlier } = await startSlowWrite([{ host: "a", state: "slow" }]);
  const later = write(eventsOf([{ host: "a", state: "new" }], "later"));
  release({ status: 401 });
  await expect(earlier).rejects.toThrow("401");
  expect([await later, await stored()]).toEqual([[], ["a new"]]);
});

test("with the default ids, batches overlap", async () => {
  const { write, startSlowWrite, stored, release } = await slowOutput("");
  const { writing } = await startSlowWrite([{ host: "a", state: "slow" }]);
  await write(eventsOf([{ host: "a", state: "new" }], "later"));
  expect(await stored()).toEqual(["a new"]);
  release();
  await writing;
  expect(await stored()).toEqual(["a new", "a slow"]);
});
