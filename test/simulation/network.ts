/** What lies between a process and a storage service: latency, a link's speed, and faults. */
import { abortError, serviceError } from "./storage-errors.ts";

const CHUNK_BYTES = 2 ** 16;

export const REQUEST_FAULTS = ["throttled", "refused", "reply lost", "unanswered", "lands late"];

export class Network {
  /** The passing faults, each `{ account, kind, chance }`. */
  faults = new Set();
  /** Blobs whose every read is `forbidden` or `unanswered`, by `container/name`. */
  stuckBlobs = new Map();
  /** Shared by all downloads of logs. */
  bytesAMs = Number.POSITIVE_INFINITY;
  requests = 0;
  rows = 0;
  #linkFreeMs = 0;
  #world;
  #random;

  constructor(world, random) {
    this.#world = world;
    this.#random = random;
  }

  #faultOf(request) {
    if (request.account === "logs" && request.operation !== "listBlobsFlat") {
      const stuck = this.stuckBlobs.get(`${request.container}/${request.name}`);
      if (stuck) return stuck;
    }
    for (const { account, kind, chance } of this.faults)
      if (account === request.account && this.#random.chance(chance)) return kind;
  }

  transport = (request, act) => {
    const { clock } = this.#world;
    // The one who looks at the status is not part of what is counted or disturbed.
    if (clock.current()?.name === "observer") return Promise.resolve().then(act);
    const fault = this.#faultOf(request);
    if (fault) this.#world.count(`request ${fault}`);
    this.requests++;
    const land = () => {
      try {
        const reply = act();
        if (request.service === "table") this.rows += request.rows;
        return () => reply;
      } catch (error) {
        return () => {
          throw error;
        };
      }
    };
    const latencyMs = this.#random.between(5, 60);
    if (fault === "lands late") clock.outside(() => clock.schedule(this.#random.between(20_000, 90_000), land));
    if (fault === "unanswered" || fault === "lands late")
      return new Promise((_resolve, reject) =>
        request.abortSignal?.addEventListener("abort", () => reject(abortError())),
      );
    // It lands now, and so also if its sender is killed before the reply.
    const reply = fault === undefined || fault === "reply lost" ? land() : undefined;
    return clock.sleep(latencyMs).then(() => {
      if (fault === "throttled") throw serviceError(request, 503, "ServerBusy");
      if (fault === "forbidden") throw serviceError(request, 403, "AuthorizationPermissionMismatch");
      if (fault) throw Object.assign(new Error("socket hang up"), { name: "RestError", code: "ECONNRESET" });
      return reply();
    });
  };

  /** The body of a download of logs. */
  stream = (request, bytes) => this.#chunks(request, bytes);

  async *#chunks(request, bytes) {
    const { clock } = this.#world;
    if (this.bytesAMs === Number.POSITIVE_INFINITY) return yield bytes;
    for (let at = 0; at < bytes.length && !request.abortSignal?.aborted; at += CHUNK_BYTES) {
      const chunk = bytes.subarray(at, at + CHUNK_BYTES);
      this.#linkFreeMs = Math.max(this.#linkFreeMs, clock.nowMs) + chunk.length / this.bytesAMs;
      await clock.sleep(this.#linkFreeMs - clock.nowMs);
      yield chunk;
    }
  }
}
