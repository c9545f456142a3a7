/** What goes wrong. A fault is a function that brings it about, and may give the function that heals it. */
import { CLUSTER_FAULTS } from "./cluster.ts";
import { GROUPS } from "./estate.ts";
import { checkLossIsReported } from "./invariants.ts";
import { REQUEST_FAULTS } from "./network.ts";

/** 4 Mbit/s. */
const SLOW_BYTES_A_MS = 500;

function during(set, member) {
  set.add(member);
  return () => set.delete(member);
}

/** Faults of one blob or index. Some of these stay while the rest heal, since a stall shows only then. */
export function lastingFaults(world, random) {
  const { cluster, network, estate, ledger, source } = world;
  const anyBlob = () => random.pick([...estate.blobs.values()].filter((blob) => !blob.isGone && !blob.isArchived));
  const unreadBlob = () => random.pick([...ledger.owed].filter(({ blob }) => !blob.isArchived))?.blob;
  const stick = (kind) => () => {
    const paths = Array.from({ length: random.between(1, 4) }, () => (unreadBlob() ?? anyBlob())?.path);
    for (const path of paths) network.stuckBlobs.set(path, kind);
    return () => paths.map((path) => network.stuckBlobs.delete(path));
  };
  return {
    "index blocked": () => during(cluster.indexFaults, { group: random.between(1, GROUPS - 1), kind: "blocked" }),
    "index throttled": () => during(cluster.indexFaults, { group: random.between(1, GROUPS - 1), kind: "throttled" }),
    "blobs forbidden": stick("forbidden"),
    "blobs unanswered": stick("unanswered"),
    "blob poisoned": () => during(cluster.poisonBlobs, unreadBlob() ?? anyBlob()),
    "blob archived": () => {
      const blob = unreadBlob();
      if (!blob) return undefined;
      source.archive(blob.container.name, blob.name);
      blob.isArchived = true;
      blob.archivedMs = world.clock.nowMs;
      return () => {
        source.rehydrate(blob.container.name, blob.name);
        blob.isArchived = false;
      };
    },
  };
}

export function deleteUnreadBlob(world, random) {
  const blob = random.pick([...world.ledger.owed].filter(({ blob }) => !blob.isArchived))?.blob;
  if (!blob) return;
  checkLossIsReported(world, blob);
  world.ledger.excuse(blob);
  world.source.remove(blob.container.name, blob.name);
  blob.isGone = true;
}

function passingFaults(world, random, host) {
  const { cluster, network } = world;
  const chance = () => random.pick([0.03, 0.3, 1]);
  const storage = (account) => () =>
    during(network.faults, {
      account,
      kind: random.pick(world.scenario.requestFaults ?? REQUEST_FAULTS),
      chance: chance(),
    });
  const repeatActivities = () => {
    host.durable.repeatChance = 0.3;
    return () => {
      host.durable.repeatChance = 0;
    };
  };
  return {
    ...lastingFaults(world, random),
    ...host.kills,
    ...(host.durable && { "activities repeat": repeatActivities }),
    "tables fail": storage("tables"),
    "state blobs fail": storage("state"),
    "log account fails": storage("logs"),
    "cluster fails": () => during(cluster.faults, { kind: random.pick(CLUSTER_FAULTS), chance: chance() }),
    "blob deleted": () => deleteUnreadBlob(world, random),
    "link slow": () => {
      network.bytesAMs = SLOW_BYTES_A_MS;
      return () => {
        network.bytesAMs = world.scenario.hasSlowLink ? SLOW_BYTES_A_MS : Number.POSITIVE_INFINITY;
      };
    },
  };
}

/** Whether a fault that is still there keeps the blob from being read to its end. */
export function isAfflicted({ cluster, network }, blob) {
  if (blob.isArchived || network.stuckBlobs.has(blob.path) || cluster.poisonBlobs.has(blob)) return true;
  return [...cluster.indexFaults].some(({ group }) => blob.records.some((record) => record.group === group));
}

/** Brings faults about, one every minute or so, until `endMs`. By then all of them have healed. */
export async function storm(world, random, host, endMs) {
  const { clock } = world;
  const faults = Object.entries(passingFaults(world, random, host));
  // Each run has only some kinds, so that those that hide others do not always come with them.
  const chosen = faults.filter(([name]) => world.scenario.faultKinds?.includes(name) ?? random.chance(0.5));
  while (chosen.length > 0) {
    // Most work is done in the first seconds of a minute, so half of the faults aim there.
    const toMinuteMs = 60_000 - (clock.nowMs % 60_000);
    await clock.sleep(random.chance(0.5) ? toMinuteMs + random.below(8000) : random.below(90_000));
    if (clock.nowMs >= endMs) return;
    const [name, bringAbout] = random.pick(chosen);
    world.count(name);
    const heal = bringAbout();
    if (heal) clock.schedule(Math.min(endMs - clock.nowMs, random.pick([5000, 40_000, 180_000, 900_000])), heal);
  }
}
