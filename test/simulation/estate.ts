/** The blobs of a simulated estate, and those who write them. */
import { gzipSync } from "node:zlib";

export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
const MIB = 2 ** 20;
/** Each group of blobs has an index of its own, so that one can be blocked. */
export const GROUPS = 4;

const addressOf = (number) => `10.${number >> 16}.${(number >> 8) & 255}.${number & 255}`;

/** A flow carries its record's number as its source address. */
export const numberOf = (text) =>
  text.includes(".")
    ? text
        .split(".")
        .slice(1)
        .reduce((sum, part) => sum * 256 + Number(part), 0)
    : Number(text);

function hourFolder(ms) {
  const [year, month, day, hour] = new Date(ms).toISOString().split(/[-T:]/);
  return `y=${year}/m=${month}/d=${day}/h=${hour}`;
}

export class Estate {
  /** By `container/name`. */
  blobs = new Map();
  /** Told of each write to a block blob, as Event Grid is. */
  onWrite = () => {};
  #world;
  #random;

  constructor(world, random) {
    this.#world = world;
    this.#random = random;
  }

  #blob(container, name, facts) {
    const path = `${container.name}/${name}`;
    if (!this.blobs.has(path)) this.blobs.set(path, { container, name, path, records: [], blocks: [], ...facts });
    return this.blobs.get(path);
  }

  #lines(blob, count, { bytes = 0, timeMs = this.#world.clock.nowMs, ...facts } = {}) {
    const line = () => {
      const record = this.#world.ledger.write(blob, { isBad: bytes === 0 && this.#random.chance(0.003), ...facts });
      return `${`${record.number} ${record.group} ${Math.floor(timeMs / 1000)} `.padEnd(bytes, "x")}\n`;
    };
    return Array.from({ length: count }, line).join("");
  }

  /** Adds a block before the closing one, as Azure does. */
  #addFlows(blob, count, timeMs) {
    const tuple = () => {
      const { number, group } = this.#world.ledger.write(blob, { isBad: this.#random.chance(0.003) });
      return `${timeMs},${addressOf(number)},10.0.0.1,40000,${group + 1},6,O,B,NX,0,0,0,0`;
    };
    const flows = [{ aclID: "a", flowGroups: [{ rule: "r", flowTuples: Array.from({ length: count }, tuple) }] }];
    const record = {
      time: new Date(timeMs).toISOString(),
      flowLogVersion: 4,
      category: "FlowLogFlowEvent",
      flowRecords: { flows },
    };
    const isFirst = blob.blocks.length === 0;
    const block = { name: `D${blob.blocks.length}`, body: (isFirst ? "" : ",") + JSON.stringify(record) };
    const opening = { name: "A", body: isFirst ? '{"records":[' : undefined };
    const closing = { name: "Z", body: isFirst ? "]}" : undefined };
    this.#world.source.commitBlocks(blob.container.name, blob.name, [opening, ...blob.blocks, block, closing]);
    blob.blocks.push({ name: block.name });
    this.onWrite(blob);
  }

  /** Adds records to a resource's blob for the hour of `timeMs`. */
  grow(container, resource, timeMs = this.#world.clock.nowMs) {
    const isLive = timeMs === this.#world.clock.nowMs;
    const name = `resourceId=/R${resource}/${hourFolder(timeMs)}/PT1H.json`;
    const blob = this.#blob(container, name, { group: resource % GROUPS, resource, isLive });
    if (blob.isGone || blob.isArchived) return;
    const count = this.#random.between(1, 3);
    if (container.holdsFlows) return this.#addFlows(blob, count, timeMs);
    // An old blob starts with a line that has today's time, for another index.
    const undated = isLive ? "" : this.#lines(blob, 1, { group: (blob.group + 1) % GROUPS });
    this.#world.source.append(container.name, name, undated + this.#lines(blob, count, { timeMs }));
  }

  /** Uploads a whole blob, over whatever has that name. */
  upload(container, name, { count, bytes, gzip = false, isLive = false }) {
    const blob = this.#blob(container, name, { group: 0, isLive, isUploaded: true });
    if (blob.isGone || blob.isArchived) return blob;
    this.#world.ledger.excuse(blob);
    const text = this.#lines(blob, count, { bytes });
    this.#world.source.put(container.name, name, gzip ? gzipSync(text, { level: 1 }) : text);
    this.onWrite(blob);
    return blob;
  }

  addOldBlobs(container, resources, hours) {
    for (let hour = 0; hour < hours; hour++)
      for (let resource = 0; resource < resources; resource++)
        this.grow(container, resource, this.#world.clock.nowMs - (48 + hour) * HOUR_MS);
  }

  /** Old blobs of which each fills a task, or two. */
  addBackfill(container, blobs) {
    const folder = hourFolder(this.#world.clock.nowMs - 30 * HOUR_MS);
    for (let number = 0; number < blobs; number++)
      this.upload(container, `large/${folder}/${number}.log`, { count: this.#random.pick([50, 100]), bytes: 100_000 });
  }

  /** A current blob that unpacks to hundreds of times its size. */
  addGzipBomb(container) {
    const name = `packed/${hourFolder(this.#world.clock.nowMs)}/${this.blobs.size}.gz`;
    this.upload(container, name, { count: 400, bytes: 100_000, gzip: true });
  }

  /** Records that together are more than a process may decode at once. */
  addWideRecords(container) {
    const folder = hourFolder(this.#world.clock.nowMs);
    for (let number = 0; number < 5; number++)
      this.upload(container, `wide/${folder}/${number}.log`, { count: 1, bytes: 6 * MIB });
  }

  /** Each resource writes once a minute, at a second of its own, until `endMs`. */
  startWriting(container, endMs) {
    const { clock } = this.#world;
    for (let resource = 0; resource < container.resources; resource++) {
      const write = () => {
        if (clock.nowMs >= endMs) return;
        if (this.#random.chance(0.9)) this.grow(container, resource);
        clock.schedule(MINUTE_MS, write);
      };
      clock.schedule(this.#random.below(MINUTE_MS), write);
    }
  }
}
