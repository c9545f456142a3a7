import { HOUR_MS, MINUTE_MS } from "./estate.ts";

/** The estate, the hosts and the kind of weather that a seed chooses. */
export function scenarioOf(random) {
  const containers = Array.from({ length: random.between(1, 3) }, (_, number) => ({
    name: `logs-${number}`,
    holdsFlows: number > 0 && random.chance(0.7),
    resources: random.pick([1, 3, 8, 20]),
    oldHours: random.pick([0, 2, 12]),
  }));
  if (random.chance(0.1)) containers.push({ name: "misspelt", isMissing: true, resources: 0, oldHours: 0 });
  const midnightMs = Date.UTC(2027, 0, 1 + random.below(365));
  const isStormy = random.chance(0.65);
  return {
    containers,
    startMs: midnightMs - (random.chance(0.4) ? random.below(HOUR_MS) : random.below(24 * HOUR_MS)),
    host: random.pick(["azure", "azure", "command"]),
    workers: random.pick([1, 1, 2, 3]),
    stages: random.pick(["fused", "fused", "checkpointed"]),
    hasEventGrid: random.chance(0.4),
    intervalSeconds: random.pick([60, 60, 60, 120, 300]),
    bulkMs: random.pick([50, 300, 2000]),
    // Small enough for a simulated container to count as a large one.
    sizes: random.chance(0.4) ? { smallContainer: 10, pageSize: 50 } : {},
    hasShortPages: random.chance(0.2),
    hasMetrics: random.chance(0.3),
    startsFresh: random.chance(0.15),
    backfillBlobs: random.chance(0.25) ? random.between(2, 10) : 0,
    hasGzipBomb: random.chance(0.15),
    hasWideRecords: random.chance(0.15),
    hasSlowLink: random.chance(0.08),
    lastingFaults: random.pick([0, 0, 1, 3]),
    isStormy,
    stormMs: isStormy ? random.between(15, 60) * MINUTE_MS : 0,
    skewMs: isStormy && random.chance(0.4) ? 10_000 : 0,
    hasOutage: isStormy && random.chance(0.1),
    mayHang: isStormy && random.chance(0.2),
  };
}

/** A quiet scenario with `scale` times some blobs, live and waiting, of which some may be held. */
export function scaledScenario(random, scale) {
  const base = scenarioOf(random);
  const resources = random.pick([20, 60]) * scale;
  return {
    ...base,
    containers: [{ name: "logs-0", resources, oldHours: random.pick([1, 3]) }],
    // Both sizes are listed in the same way: by folder, or whole.
    sizes: { smallContainer: random.pick([10, 5000]) },
    calmMs: 8 * MINUTE_MS,
    holdsAnIndex: random.chance(0.5),
    backfillBlobs: 0,
    lastingFaults: 0,
    stormMs: 0,
    skewMs: 0,
    isStormy: false,
    startsFresh: false,
    hasShortPages: false,
    hasGzipBomb: false,
    hasWideRecords: false,
    hasSlowLink: false,
    hasOutage: false,
    mayHang: false,
  };
}
