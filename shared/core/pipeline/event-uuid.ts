import { hash } from "node:crypto";
import type { Event } from "../event/event.ts";
import type { PluginContext } from "./plugin.ts";

/**
 * A UUID in the form of version 4 that one filter gives one event, on every retry.
 * Pipelines use it as a document's id, so this recipe must never change.
 */
export function eventUuid(event: Event, { pipeline, id }: Pick<PluginContext, "pipeline" | "id">): string {
  const hex = hash("sha256", `${pipeline}|${id}|${event.id}`);
  const variant = "89ab"[Number.parseInt(hex.charAt(16), 16) % 4];
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-${variant}${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}
