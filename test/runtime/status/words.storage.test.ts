import { BlobServiceClient } from "@azure/storage-blob";
import { expect, test } from "vitest";
import { collectStatus } from "../../../shared/runtime/status/collect.ts";
import { statusText } from "../../../shared/runtime/status/text.ts";
import { later } from "../../helpers/durable-host.ts";
import { azurite, uniqueName } from "../../helpers/storage.ts";
import { blobPipeline, watchedStorage } from "../../plugins/inputs/azure-blob-storage/support.ts";

const MINUTE_MS = 60_000;
const ALL_IS_WELL = { health: "Keeping up", cursor: "every blob is read" };

/** `words(nowMs)` gives what `logflume status` says of the input's health, and of where it stands. */
async function watched(options) {
  const running = await blobPipeline("codec => line", options);
  async function words(nowMs) {
    const text = statusText(await collectStatus(running.app, nowMs));
    return { health: /\): (.*)/.exec(text)[1], cursor: /Cursor +(.*)/.exec(text)[1] };
  }
  return { ...running, words };
}

test("a container that does not exist is not said to be read", async () => {
  const container = BlobServiceClient.fromConnectionString(azurite()).getContainerClient(uniqueName());
  const { poll, words, input } = await watched({ container });
  await poll();
  expect(await words()).toEqual({
    health: "No such container",
    cursor: `the container ${input.source} does not exist`,
  });
  await container.create();
  expect(await words()).toEqual(ALL_IS_WELL);
});

test("a blob that was archived unread is shown until it has been read", async () => {
  const { container, upload, poll, words } = await watched();
  await upload("a.log", "cold\n");
  await container.getBlobClient("a.log").setAccessTier("Archive");
  await poll();
  expect(await words()).toEqual({
    health: "Some data cannot be read",
    cursor: "1 blob has unread bytes and cannot be read (archived, or a page blob)",
  });
  await container.getBlobClient("a.log").setAccessTier("Hot");
  await poll();
  expect(await words()).toEqual(ALL_IS_WELL);
});

test("a blob that is deleted during an outage is named in the log, and shown for a day", async () => {
  const via = await watchedStorage();
  const { container, upload, once, poll, words, logs } = await watched({ via });
  for (const name of ["read.log", "lost.log"]) await upload(name, "line\n");
  via.before = ({ kind, url }) =>
    kind === "download" && url.endsWith("/lost.log") && { status: 403, code: "AuthorizationFailure" };
  expect([await once(), (await words()).health]).toEqual([false, "Failing"]);
  via.before = undefined;
  for (const name of ["read.log", "lost.log"]) await container.deleteBlob(name);
  await poll();
  expect(logs.filter((line) => line.includes("deleted while it was waiting to be read"))).toEqual([
    expect.stringMatching(/^WARN .*lost\.log/),
  ]);
  expect(await words()).toEqual({
    health: "Some data cannot be read",
    cursor: "the rest is read; 1 blob was deleted while waiting in 24 h",
  });
  later(25 * 60 * MINUTE_MS);
  expect(await words()).toEqual(ALL_IS_WELL);
});

test("an app that has stopped sweeping is behind, though its append blob was written a moment ago", async () => {
  const { append, poll, words } = await watched();
  await append("a.log", "one\n");
  await poll();
  await append("a.log", "two\n");
  expect(await words()).toEqual({ health: "Keeping up", cursor: "1 blob has unread bytes" });
  // Only the status is told that it is later, so the blob still looks fresh.
  expect(await words(Date.now() + 30 * MINUTE_MS)).toEqual({
    health: "Behind",
    cursor: expect.stringMatching(/^1 blob has unread bytes; the last sweep was about 3\d min/),
  });
});
