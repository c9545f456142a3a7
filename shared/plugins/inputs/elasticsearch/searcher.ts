import { type Fields, getOwn, type Value } from "../../../core/event/value.ts";
import { apiPath, type SearchConnection, type SearchRequest } from "../../../engines/elasticsearch/connection.ts";
import { type RetryPolicy, retrying } from "../../../engines/elasticsearch/retry.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import type { Logger } from "../../../support/log.ts";
import { type Page, parseResponse, whyPartial } from "./response.ts";
import type { InputContext, InputSettings } from "./settings.ts";

/** How long a slice reads before it reports where it stands. */
export const ROUND_SECONDS = 60;
/** How long a run may wait for its next task. */
const WAIT_SECONDS = 300;
/** Elasticsearch adds a tiebreaker of its own to a search in a point in time. This passes over every hit of a key. */
const HIGHEST_TIEBREAKER = 2n ** 63n - 1n;
const WHOLE = { allow_partial_search_results: false };

export const isLostContext = (error: unknown): boolean =>
  /search_context_missing|No search context/.test(messageOf(error));

/** The search APIs, the same for Elasticsearch and OpenSearch. A partial result is an error. */
export class Searcher {
  readonly #connection: SearchConnection;
  readonly #index: string;
  readonly #keepAlive: string;
  readonly #policy: RetryPolicy;
  readonly #log: Logger;

  constructor(connection: SearchConnection, { index, scroll, retries }: InputSettings, { signal, log }: InputContext) {
    this.#connection = connection;
    this.#index = apiPath`/${index}`;
    this.#keepAlive = `${Math.ceil(scroll + WAIT_SECONDS)}s`;
    this.#policy = { retries, firstMs: 500, longestMs: 10_000, signal, log };
    this.#log = log;
  }

  /** Searches the index as it is now, or the point in time `pit`. */
  async search(body: Fields, pit?: string, after?: Value[]): Promise<Page> {
    if (!pit) return this.#page({ method: "POST", path: `${this.#index}/_search`, query: WHOLE, body });
    const tiebreaker = (await this.#isOpenSearch()) ? [] : [HIGHEST_TIEBREAKER];
    const paging = { pit: { id: pit, keep_alive: this.#keepAlive }, search_after: after && [...after, ...tiebreaker] };
    return this.#page({ method: "POST", path: "/_search", query: WHOLE, body: { ...body, ...paging } });
  }

  /** The types that the indices give a field. */
  async typesOf(field: string): Promise<string[]> {
    const { fields = {} } = await retrying(this.#policy, () =>
      this.#connection.json<{ fields?: Fields }>({
        method: "GET",
        path: `${this.#index}/_field_caps`,
        query: { fields: field },
      }),
    );
    return Object.keys(getOwn(fields, field) ?? {});
  }

  async openPit(): Promise<string> {
    const query = { keep_alive: this.#keepAlive };
    const request = (await this.#isOpenSearch())
      ? { path: `${this.#index}/_search/point_in_time`, query: { ...query, allow_partial_pit_creation: false } }
      : { path: `${this.#index}/_pit`, query };
    const reply = await retrying(this.#policy, () =>
      this.#connection.json<{ id: string; pit_id?: string }>({ method: "POST", ...request }),
    );
    return reply.pit_id ?? reply.id;
  }

  closePit(id: string): Promise<void> {
    return this.#release(async () =>
      (await this.#isOpenSearch())
        ? { path: "/_search/point_in_time", body: { pit_id: [id] } }
        : { path: "/_pit", body: { id } },
    );
  }

  openScroll(body: Fields): Promise<Page> {
    return this.#page({
      method: "POST",
      path: `${this.#index}/_search`,
      query: { ...WHOLE, scroll: this.#keepAlive },
      body,
    });
  }

  /** Never repeated, since each request moves the scroll on. */
  continueScroll(id: string): Promise<Page> {
    return this.#page({
      method: "POST",
      path: "/_search/scroll",
      body: { scroll_id: id, scroll: this.#keepAlive },
      once: true,
    });
  }

  closeScroll(id: string): Promise<void> {
    return this.#release(async () => ({ path: "/_search/scroll", body: { scroll_id: [id] } }));
  }

  async #isOpenSearch(): Promise<boolean> {
    return (await retrying(this.#policy, this.#connection.product)) === "opensearch";
  }

  #page(request: SearchRequest): Promise<Page> {
    const attempt = async (): Promise<Page> => {
      const { text } = await this.#connection.send(request);
      const response = parseResponse(text);
      const fault = response.hits?.hits ? whyPartial(response) : "the reply has no hits";
      if (fault) throw new LogflumeError("unavailable", `${this.#connection.label} gave a partial result: ${fault}`);
      return { ...response, text };
    };
    return request.once ? attempt() : retrying(this.#policy, attempt);
  }

  /** A failure costs nothing but the server's memory until the context expires. */
  async #release(request: () => Promise<{ path: string; body: unknown }>): Promise<void> {
    try {
      await this.#connection.send({ method: "DELETE", allow: [404], ...(await request()) });
    } catch (error) {
      this.#log.warn("a search context could not be closed, and is left to expire", { error: messageOf(error) });
    }
  }
}
