/** One seeded run of the real scheduler, state code and blob input. docs/contribute/testing.md describes it. */
import { runFeeds } from "../../shared/runtime/local/run-feeds.ts";
import { flushDue } from "../../shared/runtime/work/stored-sums.ts";
import { digest } from "../../shared/support/digest.ts";
import { lazy } from "../../shared/support/lazy.ts";
import { installClock } from "./clock.ts";
import { HOUR_MS, MINUTE_MS } from "./estate.ts";
import { deleteUnreadBlob, isAfflicted, lastingFaults, storm } from "./faults.ts";
import { startCommands, startFunctionApp } from "./hosts.ts";
import * as invariants from "./invariants.ts";
import { loadPlugins, startProcess } from "./processes.ts";
import { Random } from "./random.ts";
import { scaledScenario, scenarioOf } from "./scenario.ts";
import { createWorld } from "./world.ts";

/** After a storm: a task's hold, the longest wait of a live blob, and a tick or two. */
const RECOVERY_MS = 10 * MINUTE_MS;
/** A hung orchestration is replaced after 35 minutes. */
const HANG_MS = 40 * MINUTE_MS;
/** For what is not live: an old blob's longest wait, and the rest between two passes over a large container. */
const CATCH_UP_MS = 2 * HOUR_MS;

/** For `--once` in an outage. */
const GIVING_UP_MS = 20 * MINUTE_MS;

const pluginsLoaded = lazy(loadPlugins);

/** The blobs that are there before the app starts. */
function fillEstate({ scenario, estate, source, ledger }) {
  const [first] = scenario.containers;
  for (const container of scenario.containers.filter(({ isMissing }) => !isMissing)) {
    source.put(container.name, "empty", "");
    estate.addOldBlobs(container, container.resources, container.oldHours);
  }
  estate.upload(first, "rewritten.log", { count: 3 });
  if (!scenario.startsFresh) return;
  for (const record of ledger.records) record.isSkipped = true;
  ledger.owed.clear();
}

/** Work that must not keep live records waiting. */
function addHeavyWork({ scenario, estate, clock }, random, withinMs) {
  const [first] = scenario.containers;
  const sometime = (work) => clock.schedule(random.below(withinMs), work);
  sometime(() => estate.addBackfill(first, scenario.backfillBlobs));
  sometime(() => estate.upload(first, "rewritten.log", { count: 6 }));
  if (scenario.hasGzipBomb) sometime(() => estate.addGzipBomb(first));
  if (scenario.hasWideRecords) sometime(() => estate.addWideRecords(first));
}

/** Someone runs `--once` on the same state, in the middle of the storm. */
async function runOnce(world) {
  const startedMs = world.clock.nowMs;
  let hasSucceeded;
  world.finalChecks.push(() => hasSucceeded ?? world.ledger.violate("always progress", "--once never ended"));
  hasSucceeded = await startProcess(world, "once").withApp((app) => runFeeds(app, { once: true, parallelTasks: 2 }));
  invariants.checkOnce(world, startedMs, hasSucceeded);
  // Other faults make each of its tries longer, so the limit holds only for an outage alone.
  const { hasOutage, faultKinds } = world.scenario;
  if (hasOutage && faultKinds?.length === 0 && world.clock.nowMs - startedMs > GIVING_UP_MS)
    world.ledger.violate("always progress", "--once was slow to give up");
}

async function waitFor({ clock }, isDone, longestMs) {
  for (const endMs = clock.nowMs + longestMs; !isDone() && clock.nowMs < endMs; ) await clock.sleep(MINUTE_MS);
}

/** A storm, then good times in which a few faults last, and then rest with none. */
async function play(world, random) {
  const { scenario, clock, ledger, estate } = world;
  const afflicted = (blob) => isAfflicted(world, blob);
  const intervalMs = scenario.intervalSeconds * 1000;
  fillEstate(world);
  if (scenario.hasSlowLink) world.network.bytesAMs = 500;
  if (scenario.holdsAnIndex) world.cluster.indexFaults.add({ group: 1, kind: "blocked" });
  await clock.sleep(2000);
  const host = (scenario.host === "azure" ? startFunctionApp : startCommands)(world, random.fork());
  // What is written while start_fresh takes effect may be skipped or not.
  if (scenario.startsFresh) await clock.sleep(2 * intervalMs);
  const observer = startProcess(world, "observer");
  const flusher = startProcess(world, "flush");
  clock.schedule(7 * MINUTE_MS, () => observer.withApp((app) => invariants.checkStatus(world, app)), true);
  if (scenario.hasMetrics) clock.schedule(5 * MINUTE_MS, () => flusher.withApp(flushDue), true);

  const stormEndMs = clock.nowMs + scenario.stormMs;
  const calmFromMs = stormEndMs + (scenario.isStormy ? RECOVERY_MS + (scenario.mayHang ? HANG_MS : 0) : 0);
  const calmMs = scenario.calmMs ?? 30 * MINUTE_MS;
  for (const container of scenario.containers) estate.startWriting(container, calmFromMs + calmMs);
  const heavyWork = random.fork();
  if (scenario.isStormy) {
    addHeavyWork(world, heavyWork, scenario.stormMs);
    clock.schedule(random.below(scenario.stormMs / 2), () => runOnce(world));
    void storm(world, random.fork(), host, stormEndMs);
  }
  const outage = { kind: "down", chance: 1 };
  if (scenario.hasOutage) world.cluster.faults.add(outage);
  await clock.sleep(stormEndMs + 1 - clock.nowMs);
  world.cluster.faults.delete(outage);
  const lasting = Object.entries(lastingFaults(world, random.fork()));
  const heals = Array.from({ length: scenario.lastingFaults }, () => {
    const [name, bringAbout] = random.pick(lasting);
    world.count(`${name}, lasting`);
    return bringAbout();
  });

  await clock.sleep(calmFromMs - clock.nowMs);
  world.isCalm = true;
  if (!scenario.calmMs) addHeavyWork(world, heavyWork, calmMs / 2);
  if (scenario.lastingFaults > 0) clock.schedule(calmMs / 2, () => deleteUnreadBlob(world, heavyWork));
  await clock.sleep(calmMs + 2 * intervalMs);
  const { requests, rows } = world.network;
  // On a slow link, live bytes queue with the others.
  if (!scenario.hasSlowLink) invariants.checkLiveFirst(world, calmFromMs, afflicted);
  await waitFor(world, () => [...ledger.owed].every(({ blob }) => afflicted(blob)), CATCH_UP_MS);
  invariants.checkProgress(world, afflicted);
  if (!scenario.isStormy) invariants.checkRepeats(world, afflicted);

  for (const heal of heals) heal?.();
  world.cluster.indexFaults.clear();
  await waitFor(world, () => ledger.owed.size === 0, CATCH_UP_MS);
  // Long enough for every entry's next try, and then a flush.
  await waitFor(
    world,
    () => world.tables.rows("logflumeCursors", "RowKey gt 'due-' and RowKey lt 'due.'").length === 0,
    CATCH_UP_MS,
  );
  await clock.sleep(11 * MINUTE_MS);
  await observer.withApp(async (app) => {
    await invariants.checkNothingLost(world, app);
    invariants.checkStatusAtRest(world, await invariants.checkStatus(world, app));
  });
  for (const check of world.finalChecks) check();
  return { requests, rows };
}

async function run(scenario, random) {
  await pluginsLoaded();
  const clock = installClock({ startMs: scenario.startMs, random: random.fork() });
  const world = createWorld(scenario, clock, random.fork());
  const uninstallCluster = world.cluster.install();
  try {
    const used = await clock.run(play(world, random.fork()));
    const { violations, logs, records } = world.ledger;
    const hours = (clock.nowMs - scenario.startMs) / HOUR_MS;
    return {
      ...used,
      scenario,
      violations,
      logs,
      hours,
      records: records.length,
      faults: world.faults,
      digest: digest(...logs),
    };
  } finally {
    uninstallCluster();
    clock.uninstall();
  }
}

/** Every tenth seed runs one estate at two sizes, and compares their cost. `changes` overrides what the seed chooses. */
export async function simulate(seed, changes = {}) {
  const runWith = (choose) => {
    const random = new Random(seed);
    return run({ ...choose(random.fork()), ...changes }, random);
  };
  if (seed % 10 !== 0) return runWith(scenarioOf);
  const small = await runWith((random) => scaledScenario(random, 1));
  const large = await runWith((random) => scaledScenario(random, 10));
  const violations = [...small.violations, ...large.violations, ...invariants.scalingViolations(small, large)];
  return { ...large, violations, hours: small.hours + large.hours, records: small.records + large.records };
}
