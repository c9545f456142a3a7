import { messageOf } from "../../support/errors.ts";
import type { PluginContext } from "./plugin.ts";

/** Compiles each entry of a setting. What one throws is reported at the setting, and the others are still checked. */
export function compileEach<Name extends string, Entry, Compiled>(
  context: Pick<PluginContext<Name>, "report">,
  setting: NoInfer<Name>,
  entries: Iterable<Entry>,
  compile: (entry: Entry) => Compiled,
): Compiled[] {
  return [...entries].flatMap((entry) => {
    try {
      return [compile(entry)];
    } catch (error) {
      context.report(setting, messageOf(error));
      return [];
    }
  });
}
