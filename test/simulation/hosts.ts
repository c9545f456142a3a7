/** The two ways to run the app. Each gives `kills`: the ways in which its processes can end, and come back. */
import { durableStarter } from "../../functions/durable-starter.ts";
import { createActivities } from "../../shared/runtime/activities.ts";
import { noteBlob } from "../../shared/runtime/find/blob-events.ts";
import { sweepDue } from "../../shared/runtime/find/sweep.ts";
import { timerEvery } from "../../shared/runtime/find/timer.ts";
import { runFeeds } from "../../shared/runtime/local/run-feeds.ts";
import { Durable } from "./durable.ts";
import { startProcess } from "./processes.ts";

/** Durable's instances, and as on Flex one more for the sweep and one for the blob trigger. */
export function startFunctionApp(world, random) {
  const { clock, scenario } = world;
  const durable = new Durable(world, random.fork());
  const starterOf = (app) => durableStarter(durable.client, app.host.log);

  function startWorker(host) {
    const process = startProcess(world, host.name);
    host.process = process;
    host.run = (name, input) => process.withApp((app) => createActivities(app, starterOf(app))[name](input));
    durable.dispatch();
  }
  function endWorker(tell, downMs) {
    const host = random.pick(durable.hosts);
    if (!host.run) return;
    host.process.kill();
    host.run = undefined;
    tell(host);
    clock.schedule(downMs, () => startWorker(host));
  }
  for (let number = 0; number < scenario.workers; number++)
    durable.hosts.push({ name: `instance-${number}`, running: [] });
  for (const host of durable.hosts) startWorker(host);

  const tickMs = timerEvery(scenario.intervalSeconds).seconds * 1000;
  let sweeper = startProcess(world, "sweep");
  const tick = () => {
    clock.schedule(tickMs - (clock.nowMs % tickMs), tick);
    const process = sweeper;
    // A timer's runs do not overlap.
    if (process.isBusy) return;
    process.isBusy = true;
    void process.withApp(async (app) => {
      await sweepDue(app, starterOf(app), tickMs / 1000, Date.now());
      process.isBusy = false;
    });
  };
  clock.schedule(tickMs - (clock.nowMs % tickMs), tick);

  const trigger = startProcess(world, "trigger");
  if (scenario.hasEventGrid)
    world.estate.onWrite = ({ container, name }) => {
      // Events are lost and repeated even in good times.
      for (let copies = random.pick([0, 1, 1, 1, 1, 1, 1, 2]); copies > 0; copies--)
        clock.schedule(random.below(3000), () =>
          trigger.withApp((app) => noteBlob(app, starterOf(app), container.name, name)),
        );
    };

  const kills = {
    "worker killed": () => endWorker((host) => durable.workerDied(host), random.between(2000, 10_000)),
    "host killed": () => endWorker((host) => durable.hostDied(host), random.between(5000, 90_000)),
    "sweep killed": () => {
      sweeper.kill();
      sweeper = startProcess(world, "sweep");
    },
    "orchestration failed": () => durable.failOrchestration(),
    ...(scenario.mayHang && { "orchestration hung": () => durable.hangOrchestration() }),
  };
  return { kills, durable };
}

/** Commands that run side by side on one state. */
export function startCommands(world, random) {
  const { clock, scenario } = world;
  const start = (name) => {
    const process = startProcess(world, name);
    process.ended = process.withApp((app) => runFeeds(app, { once: false, parallelTasks: 2 }));
    return process;
  };
  const processes = Array.from({ length: scenario.workers }, (_, number) => start(`command-${number}`));
  async function restart(end) {
    const index = random.below(processes.length);
    const process = processes[index];
    if (process.isEnding) return;
    process.isEnding = true;
    await end(process);
    await clock.sleep(random.between(1000, 60_000));
    processes[index] = start(process.name);
  }
  const stop = (process) => {
    process.stop();
    return process.ended;
  };
  return {
    kills: {
      "command killed": () => void restart((process) => process.kill()),
      "command stopped": () => void restart(stop),
    },
  };
}
