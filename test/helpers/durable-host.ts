import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished, vi } from "vitest";
import { loadFunctionApp } from "./functions-worker.ts";

const EVENT = {
  executionStarted: 0,
  completed: 5,
  failed: 6,
  timerFired: 11,
  orchestratorStarted: 12,
};
const ACTION = { continueAsNew: 4, timer: 5, all: 12 };

const resultOf = ({ returnValue }) => (returnValue?.json === undefined ? null : JSON.parse(returnValue.json));
const flatten = (action) => (action.actionType === ACTION.all ? action.compoundActions.flatMap(flatten) : [action]);

/** Moves this process's clock on until the test ends. */
export function later(ms) {
  const now = Date.now.getMockImplementation?.() ?? Date.now;
  const spy = vi.spyOn(Date, "now").mockImplementation(() => now() + ms);
  onTestFinished(() => spy.mockRestore());
}

/** Stops this process's clock until the test ends, so that only `later` makes anything fall due. */
export function stopClock(atMs = Date.now()) {
  const spy = vi.spyOn(Date, "now").mockImplementation(() => atMs);
  onTestFinished(() => spy.mockRestore());
}

/**
 * Stands in for the Functions host and its Durable extension, which cannot run in a test. It keeps each
 * orchestration's history and replays it through the real durable-functions executor after every event.
 */
export async function startDurableHost(settings, root) {
  const app = await loadFunctionApp(settings, root);
  const instances = new Map();
  const host = {
    ...app,
    instances,
    activityCalls: [],
    histories: [],
    purges: [],
    replays: 0,
    fault: () => undefined,
    onTimer: () => {},
    beforeActivity: () => {},
  };

  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
    const [, route, first, second] = pathname.split("/");
    const reply = (status, body) =>
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
    if (request.method === "DELETE" && first) return reply(200, { instancesDeleted: Number(instances.delete(first)) });
    // One that has lost its history takes the request, and stays as it is.
    if (second === "terminate" && instances.get(first).hasLostHistory) return reply(202);
    if (second === "terminate") return reply(202, Object.assign(instances.get(first), { runtimeStatus: "Terminated" }));
    if (request.method === "DELETE")
      return reply(200, { instancesDeleted: host.purges.push(Object.fromEntries(searchParams)) });
    if (route === "instances") return instances.has(first) ? reply(200, instances.get(first)) : reply(404);
    const input = JSON.parse(await text(request));
    if (["Pending", "Running"].includes(instances.get(second)?.runtimeStatus)) return reply(500, { Message: "exists" });
    const now = new Date(Date.now()).toISOString();
    instances.set(second, {
      name: first,
      instanceId: second,
      input,
      output: null,
      createdTime: now,
      lastUpdatedTime: now,
      runtimeStatus: "Pending",
    });
    return reply(202, { id: second });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const client = {
    taskHubName: "test",
    creationUrls: {},
    managementUrls: {},
    rpcBaseUrl: `http://127.0.0.1:${server.address().port}/`,
  };

  /** `host.fault(name, input)` may answer "before" (the activity never runs) or "after" (its result is lost). */
  async function runActivity({ functionName, input }) {
    host.activityCalls.push(functionName);
    await host.beforeActivity(functionName, input);
    const fault = host.fault(functionName, input);
    if (fault === "before") throw new Error("the worker died");
    const result = resultOf(await app.invoke(functionName, { json: JSON.stringify(input) }, client));
    if (fault === "after") throw new Error("the reply was lost");
    return result;
  }

  async function runOrchestration(name, input, instanceId) {
    const history = [];
    const record = (EventType, details) =>
      history.push({
        EventType,
        EventId: -1,
        IsPlayed: false,
        Timestamp: new Date(Date.now()).toISOString(),
        ...details,
      });
    host.histories.push({ name, input, history });
    record(EVENT.orchestratorStarted);
    record(EVENT.executionStarted);
    const open = [];
    let nextId = 0;
    let seen = 0;
    for (;;) {
      host.replays++;
      const trigger = {
        history,
        input,
        instanceId,
        isReplaying: history.length > 2,
        upperSchemaVersion: 2,
        maximumShortTimerDuration: "6.00:00:00",
        longRunningTimerIntervalDuration: "3.00:00:00",
      };
      const state = resultOf(await app.invoke(name, { json: JSON.stringify(trigger) }));
      const actions = state.actions.flat().flatMap(flatten);
      Object.assign(instances.get(instanceId) ?? {}, { lastUpdatedTime: new Date(Date.now()).toISOString() });
      const again = actions.find(({ actionType }) => actionType === ACTION.continueAsNew);
      if (again) return runOrchestration(name, again.input, instanceId);
      if (state.isDone) return state.output ?? null;
      for (const action of actions.slice(seen)) open.push({ id: nextId++, action });
      seen = actions.length;

      const { id, action } = open.shift();
      if (action.actionType === ACTION.timer) {
        // The test acts out what happens meanwhile, and then the clock jumps.
        const fireMs = Date.parse(action.fireAt);
        await host.onTimer(fireMs - Date.now());
        later(Math.max(0, fireMs - Date.now()));
        record(EVENT.orchestratorStarted);
        record(EVENT.timerFired, { TimerId: id });
        continue;
      }
      record(EVENT.orchestratorStarted);
      try {
        record(EVENT.completed, { TaskScheduledId: id, Result: JSON.stringify(await runActivity(action)) });
      } catch (error) {
        record(EVENT.failed, { TaskScheduledId: id, Reason: error.message, Details: error.stack });
      }
    }
  }

  const started = new Map();
  /** Sets going whatever has been started, as the host does while others run. */
  function runPending() {
    for (const instance of instances.values()) {
      if (instance.runtimeStatus !== "Pending" || started.has(instance) || instance.isStuck) continue;
      instance.runtimeStatus = "Running";
      const end = (runtimeStatus) => Object.assign(instance, { runtimeStatus });
      started.set(
        instance,
        runOrchestration(instance.name, instance.input, instance.instanceId).then(
          () => end("Completed"),
          () => end("Failed"),
        ),
      );
    }
  }
  /** Runs every orchestration that has been started, and those that they start, and gives how each ended. */
  host.drain = async () => {
    const ended = [];
    for (runPending(); started.size > 0; runPending()) {
      const [[instance, running]] = started;
      await running;
      started.delete(instance);
      ended.push(`${instance.name} ${instance.runtimeStatus}`);
    }
    return ended;
  };
  host.fireTimer = (name) => app.invoke(name, { json: JSON.stringify({ IsPastDue: false }) }, client);
  host.fireBlob = (name, ContainerName, BlobName) => {
    const content = Buffer.from(JSON.stringify({ Connection: "LOGFLUME_TRIGGER", ContainerName, BlobName }));
    return app.invoke(
      name,
      { modelBindingData: { source: "AzureStorageBlobs", contentType: "application/json", version: "1.0", content } },
      client,
    );
  };
  host.get = async (name, headers = {}) => {
    const { returnValue } = await app.invoke(name, {
      http: {
        method: "GET",
        url: `http://127.0.0.1/api/${name}`,
        headers,
        nullableHeaders: Object.fromEntries(Object.entries(headers).map(([key, value]) => [key, { value }])),
      },
    });
    return { ...returnValue.http, body: Buffer.from(returnValue.http.body.bytes).toString() };
  };
  return host;
}
