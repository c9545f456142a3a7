/** What must always hold. Each check books a violation in the ledger, under the name of its invariant. */
import { collectStatus } from "../../shared/runtime/status/collect.ts";

const MINUTE_MS = 60_000;
const MOST_DECODED_BYTES = 16 * 2 ** 20;
/** Past this, Durable moves a message to a blob. */
const MOST_MESSAGE_CHARACTERS = 30_000;
/** The status calls five minutes of lag normal, and may take five more to see that sweeps have stopped. */
const UNNOTICED_LAG_MS = 11 * MINUTE_MS;

const describe = ({ number, blob }) => `record ${number} of ${blob.path}`;
const seconds = (ms) => `${Math.round(ms / 1000)} s`;

/** Nothing lost: every record has arrived, and the dead letters are those that the cluster refuses for good. */
export async function checkNothingLost({ ledger, cluster, scenario }, app) {
  for (const record of [...ledger.owed].slice(0, 1))
    ledger.violate("nothing lost", `${describe(record)} never arrived`);
  const letters = new Set();
  for await (const { letter } of app
    .deadLetters(app.pipelines[0])
    .list((error) => ledger.violate("nothing lost", error)))
    letters.add(letter.id);
  const due = ledger.records.filter(({ isExcused, isSkipped }) => !isExcused && !isSkipped);
  for (const record of ledger.records) {
    const hasLetter = letters.has(record.id);
    if (hasLetter && !record.isBad)
      ledger.violate("nothing lost", `a passing fault made ${describe(record)} a dead letter`);
    if (!hasLetter && record.isBad && due.includes(record))
      ledger.violate("nothing lost", `${describe(record)} has no dead letter`);
    letters.delete(record.id);
  }
  if (letters.size > 0) ledger.violate("nothing lost", `a passing fault made ${letters.size} dead letters`);
  const arrived = ledger.records.filter(({ id }) => id).length;
  if (scenario.hasMetrics && (cluster.metered < due.length || cluster.metered > arrived))
    ledger.violate("nothing lost", `metrics counted ${cluster.metered} of ${due.length} records`);
}

/** Nothing lost: a blob that was found with unread bytes, and is now deleted, must be named in the log by the end. */
export function checkLossIsReported(world, blob) {
  const isWaiting = world.tables
    .rows("logflumeCursors", "RowKey gt 'due-' and RowKey lt 'due.'")
    .some(({ name, task }) => JSON.parse(name) === blob.name && !task);
  const isNamedOnce = [...world.estate.blobs.values()].filter(({ name }) => name === blob.name).length === 1;
  if (!isWaiting || !isNamedOnce) return;
  world.finalChecks.push(() => {
    if (!world.ledger.logs.some((line) => line.includes("WARN a blob was deleted") && line.includes(blob.name)))
      world.ledger.violate("nothing lost", `${blob.path} was deleted unread without a word`);
  });
}

/** Live first: a record that is written to a healthy current blob in good times arrives within two intervals. */
export function checkLiveFirst({ ledger, scenario, clock }, fromMs, isAfflicted) {
  for (const record of ledger.records) {
    const { blob, writtenMs, arrivedMs = clock.nowMs, isExcused } = record;
    if (!blob.isLive || writtenMs < fromMs || isExcused || arrivedMs - writtenMs <= 2000 * scenario.intervalSeconds)
      continue;
    // In a container that is listed by folder, new resources are looked for every ten minutes.
    const isNew =
      scenario.sizes.smallContainer && !blob.container.oldHours && writtenMs < scenario.startMs + 20 * MINUTE_MS;
    if (!isNew && !isAfflicted(blob))
      return ledger.violate("live first", `${describe(record)} took ${seconds(arrivedMs - writtenMs)}`);
  }
}

/** Live first: the other lanes leave some of an instance's slots free. */
export function checkRoom({ ledger }, running, slots) {
  if (running.filter(({ lane }) => lane !== "live").length > slots - 2)
    ledger.violate("live first", "backlog and retries have taken the slots of live work");
}

/** Always progress: all has arrived but what a lasting fault holds. */
export function checkProgress({ ledger, clock }, isAfflicted) {
  const stalled = [...ledger.owed].find(({ blob }) => !isAfflicted(blob));
  if (stalled)
    ledger.violate("always progress", `${describe(stalled)} has waited ${seconds(clock.nowMs - stalled.writtenMs)}`);
}

/** Work follows the data: without faults, several processes send little twice. */
export function checkRepeats({ ledger }, isAfflicted) {
  const healthy = ledger.records.filter(({ blob, id }) => id && !isAfflicted(blob));
  const sent = healthy.reduce((sum, { arrivals }) => sum + arrivals, 0);
  if (sent > 1.25 * healthy.length)
    ledger.violate("work follows the data", `${sent} documents were sent for ${healthy.length}`);
}

/** Work follows the data: ten times the blobs cost at most twelve times the requests and rows. */
export function scalingViolations(small, large) {
  return ["requests", "rows"]
    .filter((meter) => large[meter] > 12 * small[meter])
    .map(
      (meter) =>
        `work follows the data: ten times the blobs cost ${(large[meter] / small[meter]).toFixed(1)} times the ${meter}`,
    );
}

/** Bounded memory: a process decodes no more heavy records than its budget allows, until the cluster has answered. */
export function checkMemory({ clock, ledger, scenario }, text) {
  const record = ledger.records[Number.parseInt(text, 10)];
  // Only these go to the cluster from memory, and with no failure that would drop them on the way.
  if (
    scenario.stages !== "fused" ||
    scenario.isStormy ||
    scenario.lastingFaults > 0 ||
    !record?.blob.name.startsWith("wide/")
  )
    return;
  const { decoded } = clock.current();
  decoded.set(record, text.length);
  const bytes = [...decoded.values()].reduce((sum, length) => sum + length);
  if (bytes > MOST_DECODED_BYTES) ledger.violate("bounded memory", `${bytes} bytes are decoded at once`);
}

/** Bounded memory: history holds references and counts. */
export function checkMessage({ ledger }, value) {
  const text = JSON.stringify(value);
  if (text.length > MOST_MESSAGE_CHARACTERS)
    ledger.violate("bounded memory", `a message has ${text.length} characters`);
}

/** A true status: it says "Keeping up" and "every blob is read" only when that is so. Gives the inputs' statuses. */
export async function checkStatus({ ledger, clock, scenario }, app) {
  const { inputs } = (await collectStatus(app)).pipelines[0];
  for (const { id, health, cursor } of inputs) {
    const owed = [...ledger.owed].filter(({ blob }) => blob.container.name === id);
    const isMissing = scenario.containers.find(({ name }) => name === id).isMissing;
    const untrue = (words, record) =>
      ledger.violate("a true status", `it says "${words}" of ${record ? describe(record) : id}`);
    if (cursor === "every blob is read" && (isMissing || owed.length > 0)) untrue(cursor, owed[0]);
    const overdue = owed.find(
      ({ writtenMs, blob }) =>
        blob.isArchived || clock.nowMs - writtenMs > UNNOTICED_LAG_MS + 1000 * scenario.intervalSeconds,
    );
    if (health === "ok" && (isMissing || overdue)) untrue("Keeping up", overdue);
  }
  return inputs;
}

/** A true status: at rest it does not cry wolf. */
export function checkStatusAtRest({ ledger }, inputs) {
  for (const { id, health, bytesBehind, failingBlobs } of inputs)
    if (health === "failing" || health === "behind" || bytesBehind > 0 || failingBlobs > 0)
      ledger.violate("a true status", `${id} is ${health} at rest, with ${bytesBehind} bytes behind`);
}

/** The same on both hosts: `--once` reports success only if all that was there at its start has arrived. */
export function checkOnce({ ledger }, startedMs, hasSucceeded) {
  // An archived blob is skipped with a warning.
  const missed = [...ledger.owed].find(({ writtenMs, blob }) => writtenMs < startedMs && !blob.archivedMs);
  if (hasSucceeded && missed) ledger.violate("the same on both hosts", `--once succeeded without ${describe(missed)}`);
}
