import { onTestFinished } from "vitest";
import { Event } from "../../shared/core/event/event.ts";
import { startFaultProxy } from "./fault-proxy.ts";
import { compile, FIXED_TIME } from "./pipeline.ts";

/** A fault proxy that ends with the test. */
export async function proxyFor(url, options) {
  const proxy = await startFaultProxy(url, options);
  onTestFinished(proxy.stop);
  return proxy;
}

/** Events whose identities are `key-0`, `key-1` and so on. A number stands for that many of `{ n }`. */
export function eventsOf(documents, key = "k") {
  const list = typeof documents === "number" ? Array.from({ length: documents }, (_, n) => ({ n })) : documents;
  return list.map((fields, ordinal) =>
    Event.from({ "@timestamp": FIXED_TIME, ...fields }, { key, source: "test", position: "" }, ordinal),
  );
}

/** Compiles an output with ECS on and short waits. `write` gives the refusals as `[id, reason]`, and a temporary one as `[id, reason, "held"]`. */
export async function searchOutput(settings, { plugin = "elasticsearch", ...options } = {}) {
  const waits = settings.includes("retry_initial_interval") ? "" : "retry_initial_interval => 0.002";
  const compiled = await compile(`output { ${plugin} { ${settings} ${waits} } }`, { ecs: "v8", ...options });
  const [{ instance }] = compiled.pipeline.outputs.actions;
  async function write(events) {
    await compiled.pipeline.started(instance);
    return (await instance.write(events)).map(({ event, reason, isTemporary }) => [
      event.id,
      reason,
      ...(isTemporary ? ["held"] : []),
    ]);
  }
  return { ...compiled, instance, write };
}
