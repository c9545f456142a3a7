import { BlobServiceClient } from "@azure/storage-blob";
import { expect, test } from "vitest";
import { summariesOf } from "../../../../shared/plugins/inputs/azure-blob-storage/unread.ts";
import { azurite, uniqueName } from "../../../helpers/storage.ts";
import { blobPipeline, watchedStorage } from "./support.ts";

const oldName = (hour) => `app/2020/01/01/0${hour}/a.log`;

async function pipeline(options) {
  const running = await blobPipeline("codec => line", options);
  return {
    ...running,
    progress: () => running.input.progress(running.cursors),
    setTier: (name, tier) => running.container.getBlobClient(name).setAccessTier(tier),
  };
}

test("a container that does not exist is said to be missing, until it does", async () => {
  const container = BlobServiceClient.fromConnectionString(azurite()).getContainerClient(uniqueName());
  const { progress, input } = await pipeline({ container });
  expect(await progress()).toMatchObject({ isMissing: true, cursor: `the container ${input.source} does not exist` });
  await container.create();
  expect(await progress()).toEqual({ cursor: "every blob is read", bytesBehind: 0, lagSeconds: 0, atLeast: false });
});

test("unread blobs that cannot be read are counted, live or old, and are no lag", async () => {
  const { container, upload, poll, progress, setTier } = await pipeline();
  for (const name of [oldName(0), oldName(1)]) await upload(name, "read\n");
  await poll();
  await upload(oldName(1), "new\n");
  for (const name of [oldName(2), "live.log"]) await upload(name, "unread\n");
  const archived = [oldName(0), oldName(1), oldName(2), "live.log"];
  for (const name of archived) await setTier(name, "Archive");
  await container.getPageBlobClient("disk.vhd").create(512);
  const cursor = "4 blobs have unread bytes and cannot be read (archived, or page blobs)";
  for (let sweep = 0; sweep < 2; sweep++) {
    expect(await progress()).toEqual({ cursor, unreadableBlobs: 4, bytesBehind: 0, lagSeconds: 0, atLeast: false });
    await poll();
  }
  for (const name of archived) await setTier(name, "Hot");
  expect(await progress()).toMatchObject({
    cursor: "3 blobs have unread bytes, and 1 more cannot be read (archived, or a page blob)",
    bytesBehind: 18,
  });
});

test("a summary of an earlier release hides none, and the next sweep mends it", async () => {
  const via = await watchedStorage();
  const { upload, poll, progress, setTier, cursors } = await pipeline({ via });
  await upload(oldName(0), "cold\n");
  await setTier(oldName(0), "Archive");
  await poll();
  const { value, etag } = await summariesOf(cursors).get(oldName(0));
  await summariesOf(cursors).put(oldName(0), { digest: value.digest, atMs: value.atMs }, etag);
  expect((await progress()).unreadableBlobs).toBe(1);
  await poll();
  via.take();
  expect((await progress()).unreadableBlobs).toBe(1);
  expect(via.take("table").filter(({ url }) => url.includes("blob-"))).toEqual([]);
});

test("in a container that takes several measurings, one that was found is reported until it is read", async () => {
  const { upload, poll, progress, setTier } = await pipeline({
    sizes: { smallContainer: 2, pageSize: 2, measuringMs: 0 },
  });
  for (let hour = 0; hour < 6; hour++) await upload(oldName(hour), "old\n");
  await setTier(oldName(2), "Archive");
  await poll();
  const counts = [];
  for (let look = 0; look < 5; look++) counts.push((await progress()).unreadableBlobs);
  expect(counts).toEqual([undefined, 1, 1, 1, 1]);
  await setTier(oldName(2), "Hot");
  await poll();
  expect((await progress()).unreadableBlobs).toBeUndefined();
});
