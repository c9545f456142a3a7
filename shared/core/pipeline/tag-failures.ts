import { messageOf } from "../../support/errors.ts";
import type { Event } from "../event/event.ts";
import type { PluginContext } from "./plugin.ts";

export type Fail = (event: Event, cause: unknown) => "failed";

/** Tags each event that a filter fails on. Only the first cause is logged; the status page counts the rest. */
export function tagFailures(tags: readonly string[], { log }: Pick<PluginContext, "log">): Fail {
  let logged = false;
  return (event, cause) => {
    for (const tag of tags) event.tag(tag);
    if (!logged) {
      logged = true;
      const { source, position } = event.origin;
      log.warn(`a filter failed on an event: ${messageOf(cause)} (its later failures are counted, not logged)`, {
        source,
        position,
      });
    }
    return "failed";
  };
}
