/** A bulk endpoint in memory, in the place of the elasticsearch output's connection. */
import { SearchConnection } from "../../shared/engines/elasticsearch/connection.ts";
import { errorForReply, errorForSilence } from "../../shared/engines/elasticsearch/errors.ts";
import { numberOf } from "./estate.ts";

export const CLUSTER_FAULTS = ["down", "throttled", "reply lost", "unanswered"];
/** A padded record stands for the thousand flows that would fill its bytes, and takes the cluster their time. */
const MS_A_PADDED_RECORD = 400;
const SLOWEST_MS = 15_000;

const ITEMS = {
  created: { status: 201 },
  bad: { status: 400, error: { type: "document_parsing_exception", reason: "failed to parse" } },
  throttled: { status: 429, error: { type: "es_rejected_execution_exception", reason: "the queue is full" } },
  blocked: { status: 403, error: { type: "cluster_block_exception", reason: "blocked by: [FORBIDDEN/8/index write]" } },
};

export class Cluster {
  /** The passing faults, each `{ kind, chance }`. */
  faults = new Set();
  /** Indices that take nothing, each `{ group, kind }` with the kind `blocked` or `throttled`. */
  indexFaults = new Set();
  /** Blobs whose text a firewall objects to, so that it refuses any request with one of their records. */
  poisonBlobs = new Set();
  /** The latest total of the `metrics` filter. */
  metered = 0;
  #world;
  #random;

  constructor(world, random) {
    this.#world = world;
    this.#random = random;
  }

  /** Returns the function that undoes it. */
  install() {
    const { send } = SearchConnection.prototype;
    const cluster = this;
    SearchConnection.prototype.send = function ({ body }) {
      return cluster.#bulk(body.toString(), this.replyMs);
    };
    return () => {
      SearchConnection.prototype.send = send;
    };
  }

  #itemFor({ id, record, count }) {
    if (!record) this.metered = Math.max(this.metered, count);
    if (!record) return ITEMS.created;
    for (const { group, kind } of this.indexFaults) if (group === record.group) return ITEMS[kind];
    this.#world.ledger.arrive(record, id);
    return record.isBad ? ITEMS.bad : ITEMS.created;
  }

  async #bulk(text, replyMs) {
    const { clock, ledger, scenario } = this.#world;
    const lines = text.split("\n");
    const documents = [];
    for (let at = 0; at + 1 < lines.length; at += 2) {
      const { n, seen } = JSON.parse(lines[at + 1]);
      documents.push({
        id: JSON.parse(lines[at]).index._id,
        record: n && ledger.records[numberOf(n)],
        count: seen?.count,
      });
    }
    const fault = [...this.faults].find(({ chance }) => this.#random.chance(chance))?.kind;
    if (fault) this.#world.count(`bulk ${fault}`);
    const padded = documents.filter(({ record }) => record?.blob.isUploaded && !record.blob.isLive).length;
    await clock.sleep(
      fault === "unanswered" ? replyMs : Math.min(SLOWEST_MS, scenario.bulkMs + padded * MS_A_PADDED_RECORD),
    );
    for (const { record } of documents) clock.current().decoded?.delete(record);
    if (fault === "throttled") throw errorForReply("POST /_bulk", 429, "{}");
    if (fault === "down" || fault === "unanswered") throw errorForSilence("POST /_bulk", fault);
    if (documents.some(({ record }) => this.poisonBlobs.has(record?.blob)))
      throw errorForReply("POST /_bulk", 403, "{}");
    const items = documents.map((document) => ({ index: this.#itemFor(document) }));
    if (fault === "reply lost") throw errorForSilence("POST /_bulk", "other side closed");
    return { status: 200, headers: {}, text: JSON.stringify({ items }) };
  }
}
