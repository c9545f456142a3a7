// What the stand-ins for tables and blobs have in common.
import { abortError } from "./storage-errors.ts";

export const directTransport = async (_request, act) => act();

export const fullPages = (_request, most) => most;

/** The services give dates in whole seconds. */
export const wholeSeconds = (ms) => new Date(Math.floor(ms / 1000) * 1000);

/** The transport may call `act` late, twice or never. An abort after the request has left is for it to handle. */
export async function send(transport, request, perform) {
  if (request.abortSignal?.aborted) throw abortError();
  return transport(request, () => perform(request));
}

/** The SDK's paged iterator. `fetchPage(token, size)` makes one request. */
export function pagedListing(fetchPage, itemsOf) {
  async function* byPage({ continuationToken, maxPageSize } = {}) {
    let token = continuationToken;
    do {
      const page = await fetchPage(token, maxPageSize);
      token = page.continuationToken;
      yield page;
    } while (token);
  }
  async function* items() {
    for await (const page of byPage()) yield* itemsOf(page);
  }
  return Object.assign(items(), { byPage });
}
