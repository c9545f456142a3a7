import { Cluster } from "./cluster.ts";
import { Estate } from "./estate.ts";
import { Ledger } from "./ledger.ts";
import { MemoryBlobs } from "./memory-blobs.ts";
import { MemoryTables } from "./memory-tables.ts";
import { Network } from "./network.ts";

/** All that is outside the app. Each part has a generator of its own, so the same estate can be run on either host. */
export function createWorld(scenario, clock, random) {
  const skews = random.fork();
  const pages = random.fork();
  const world = {
    scenario,
    clock,
    ledger: new Ledger(clock),
    faults: {},
    finalChecks: [],
    /** Whether no passing fault, or its aftermath, can be an excuse. */
    isCalm: !scenario.isStormy,
    count: (fault) => {
      world.faults[fault] = (world.faults[fault] ?? 0) + 1;
    },
    skewMs: () => skews.between(-scenario.skewMs, scenario.skewMs),
  };
  world.estate = new Estate(world, random.fork());
  world.network = new Network(world, random.fork());
  world.cluster = new Cluster(world, random.fork());
  const { transport, stream } = world.network;
  const pageSize = (_request, most) =>
    scenario.hasShortPages && pages.chance(0.1) ? pages.below(most) * pages.below(2) : most;
  const common = { now: () => clock.nowMs, transport, pageSize };
  world.source = new MemoryBlobs({ ...common, account: "logs", stream });
  world.state = new MemoryBlobs({ ...common, account: "state" });
  world.tables = new MemoryTables({ ...common, account: "tables", throttle: true });
  return world;
}
