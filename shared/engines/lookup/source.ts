import { statSync } from "node:fs";
import type { BlobClient } from "@azure/storage-blob";
import type { PluginContext } from "../../core/pipeline/plugin.ts";
import { codeOf, kindOf, LogflumeError, messageOf, statusOf } from "../../support/errors.ts";
import { lazy } from "../../support/lazy.ts";
import { readBytes } from "../../support/text-file.ts";

/** Where a lookup table is kept. */
export interface Source {
  /** The path, or the URL without its SAS. */
  readonly name: string;
  /** Only for a local file. */
  readonly path?: string;
  /** Changes when the content does. */
  version(): Promise<string>;
  read(version: string): Promise<Buffer>;
}

export type SourceContext = Pick<PluginContext, "credential" | "resolvePath" | "signal">;

export function fileVersion(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino}-${size}-${mtimeMs}-${ctimeMs}`;
  } catch {
    // Reading it gives the reason.
    return "unreadable";
  }
}

const AZURE_BLOB_HOST = /\.blob\.(?:core\.(?:windows\.net|usgovcloudapi\.net|chinacloudapi\.cn)|storage\.azure\.net)$/;
const LOOPBACK_HOST = /^(?:127\.0\.0\.1|localhost|\[::1\])$/;
const CHECK_TIMEOUT_MS = 10_000;
const DOWNLOAD_TIMEOUT_MS = 120_000;

function blobSource(url: URL, context: SourceContext): Source {
  const name = url.origin + url.pathname;
  const signed = url.searchParams.has("sig");
  const secure = url.protocol === "https:";
  // The app's token opens its storage accounts, so it must not go to whatever host a URL names.
  if (!signed && !(secure && AZURE_BLOB_HOST.test(url.hostname)) && !LOOPBACK_HOST.test(url.hostname)) {
    throw new LogflumeError(
      "config",
      `${name} is not a blob URL. Write https://ACCOUNT.blob.core.windows.net/CONTAINER/NAME, or a URL with a SAS.`,
    );
  }
  const client = lazy(async () => {
    const { BlobClient } = await import("@azure/storage-blob");
    const retryOptions = { maxTries: 3, retryDelayInMs: 200, maxRetryDelayInMs: 1000 };
    return new BlobClient(url.href, secure && !signed ? await context.credential() : undefined, { retryOptions });
  });
  async function request<T>(limitMs: number, send: (blob: BlobClient, signal: AbortSignal) => Promise<T>): Promise<T> {
    const timeout = AbortSignal.timeout(limitMs);
    try {
      return await send(await client(), AbortSignal.any([context.signal, timeout]));
    } catch (error) {
      if (timeout.aborted) throw new LogflumeError("unavailable", `cannot read ${name}: it took over ${limitMs} ms`);
      if (statusOf(error) === 404) throw new LogflumeError("config", `cannot read ${name}: there is no such blob`);
      const needs = signed ? "The SAS must allow reading, and be in date" : "The app needs Storage Blob Data Reader";
      // Azure's code tells a firewall from a role that is not yet in effect. A reply to HEAD has it only in a header.
      const code =
        codeOf(error) ?? (error as { details?: { errorCode?: string } }).details?.errorCode ?? messageOf(error);
      const cause = kindOf(error) === "unauthorized" ? `access is denied. ${needs}. (${code})` : code;
      throw new LogflumeError(kindOf(error), `cannot read ${name}: ${cause}`);
    }
  }
  return {
    name,
    version: () =>
      request(CHECK_TIMEOUT_MS, async (blob, abortSignal) => `${(await blob.getProperties({ abortSignal })).etag}`),
    // The condition keeps the parts of a large download from mixing two versions.
    read: (ifMatch) =>
      request(DOWNLOAD_TIMEOUT_MS, (blob, abortSignal) =>
        blob.downloadToBuffer(0, undefined, { abortSignal, conditions: { ifMatch } }),
      ),
  };
}

/** A local path or a blob URL. It does not connect. */
export function openSource(location: string, context: SourceContext): Source {
  if (/^https?:\/\//i.test(location)) {
    if (!URL.canParse(location)) throw new LogflumeError("config", `${location} is not a valid URL`);
    return blobSource(new URL(location), context);
  }
  const path = context.resolvePath(location);
  return { name: path, path, version: async () => fileVersion(path), read: async () => readBytes(path) };
}
