import { createServer, request } from "node:http";
import { onTestFinished } from "vitest";
import { FlowGenerator } from "../../../../cli/demo/flow-generator.ts";
import { GrowingBlob } from "../../../../cli/demo/growing-blob.ts";
import { stringifyJson } from "../../../../shared/core/event/json.ts";
import plugin from "../../../../shared/plugins/inputs/azure-blob-storage/index.ts";
import { createBlobInput } from "../../../../shared/plugins/inputs/azure-blob-storage/input.ts";
import { azurite, newContainer, statefulPipeline, uniqueName } from "../../../helpers/storage.ts";

/**
 * A way through to Azurite that lists each request in `calls` as `{ method, url, kind, bytes }`. `before(call)` runs
 * first, and may answer in Azurite's place by returning `{ status, code }`.
 */
export async function watchedStorage() {
  const watched = { calls: [], before: undefined, connection: azurite() };
  for (const [, service, address] of azurite().matchAll(/(Blob|Table)Endpoint=http:\/\/([^/]+)/g)) {
    const server = createServer(async (incoming, outgoing) => {
      const { method, url, headers } = incoming;
      const kind =
        service === "Table" ? "table" : (/comp=(\w+)/.exec(url)?.[1] ?? (method === "GET" ? "download" : "head"));
      const call = { method, url: decodeURIComponent(url), kind, bytes: 0 };
      watched.calls.push(call);
      const answer = await watched.before?.(call);
      if (answer?.status) return void outgoing.writeHead(answer.status, { "x-ms-error-code": answer.code }).end();
      const onward = request(`http://${address}${url}`, { method, headers }, (response) => {
        response.on("data", (chunk) => {
          call.bytes += chunk.length;
        });
        response.pipe(outgoing.writeHead(response.statusCode, response.headers));
      });
      incoming.pipe(onward.on("error", () => outgoing.destroy()));
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => void server.close().closeAllConnections());
    watched.connection = watched.connection.replace(address, `127.0.0.1:${server.address().port}`);
  }
  const take = (...kinds) => watched.calls.splice(0).filter(({ kind }) => kinds.includes(kind));
  return Object.assign(watched, { take });
}

/**
 * A pipeline that reads a new container, or `options.container`. `options.sizes` makes slices small, and `options.via`
 * is a `watchedStorage`. `options.input` names the other blob plugin.
 * `poll()` is `--once` and gives the new events; `again(settings)` is a restart with the same state.
 */
export async function blobPipeline(settings, options = {}) {
  const container = options.container ?? (await newContainer());
  const name = options.name ?? uniqueName("pipeline");
  const sized = { ...plugin, create: (resolved, context) => createBlobInput(resolved, context, options.sizes) };
  const running = await statefulPipeline(
    `input { ${options.input ?? "azure_blob_storage"} { connection_string => "\${SOURCE}" container => "${container.containerName}" ${settings} } }
     output { collect {} }`,
    {
      ...options,
      name,
      state: options.via?.connection,
      env: { SOURCE: options.via?.connection ?? azurite(), ...options.env },
      plugins: [sized],
    },
  );
  const [feed] = running.app.feeds;
  const poll = async () => {
    if (!(await running.once())) throw new Error(running.logs.filter((line) => line.startsWith("ERROR")).join("\n"));
    return running.collected.splice(0);
  };
  return {
    ...running,
    container,
    poll,
    pollMessages: async () => (await poll()).map(({ fields }) => fields.message).sort(),
    input: feed.input.instance,
    cursors: feed.cursors,
    again: (changed = settings, more = {}) => blobPipeline(changed, { ...options, container, name, ...more }),
    upload: (blob, content) => container.getBlockBlobClient(blob).uploadData(Buffer.from(content)),
    append: (blob, content) => append(container, blob, content),
    commit: (blob, blocks) => commit(container, blob, blocks),
  };
}

export async function append(container, name, content) {
  const blob = container.getAppendBlobClient(name);
  await blob.createIfNotExists();
  if (content.length > 0) await blob.appendBlock(Buffer.from(content), Buffer.from(content).length);
}

/** Makes `blocks` the content of a block blob. */
export async function commit(container, name, blocks) {
  const blob = container.getBlockBlobClient(name);
  const filled = blocks.map((block) => Buffer.from(block)).filter((block) => block.length > 0);
  const ids = filled.map((_, index) => Buffer.from(String(index).padStart(6, "0")).toString("base64"));
  await Promise.all(filled.map((block, index) => blob.stageBlock(ids[index], block, block.length)));
  await blob.commitBlockList(ids);
}

/** A flow log that `grow(tuples, records)` adds a block to. `written` counts its tuples. */
export function flowBlob(container, { format = "nsg", seed = 1, timeMs = Date.now() } = {}) {
  const generator = new FlowGenerator(format, seed);
  const name = generator.blobName(timeMs);
  const blob = new GrowingBlob(container.getBlockBlobClient(name));
  const flow = {
    name,
    blob,
    written: 0,
    record: (tuples) => generator.record(timeMs, tuples).text,
    async grow(tuples, records = 1) {
      await blob.append(Array.from({ length: records }, () => flow.record(tuples)));
      flow.written += tuples * records;
    },
  };
  return flow;
}

/** Events as sorted text with their ids, without a `@timestamp` that is only the time of reading. */
export const comparable = (events) =>
  events
    .map((event) => {
      const isReadingTime = Math.abs(event.timestamp.epochMs - Date.now()) < 3_600_000;
      return `${event.id} ${stringifyJson({ ...event.toMap(), ...(isReadingTime && { "@timestamp": undefined }) })}`;
    })
    .sort();

export const distinctIds = (events) => new Set(events.map(({ id }) => id)).size;
export const totalBytes = (calls) => calls.reduce((sum, { bytes }) => sum + bytes, 0);
export const SMALL_SLICES = { sliceBytes: 4096 };
