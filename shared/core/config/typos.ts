import { listeningForTypos, type Written } from "../event/typo.ts";
import type { Problems } from "./problem.ts";
import type { Place, PluginNode, ValueNode } from "./syntax.ts";

function* placesOf(written: Written, node: ValueNode, key?: string): Generator<Place> {
  if (node.kind === "list") for (const item of node.items) yield* placesOf(written, item, key);
  for (const { name, place, value } of node.kind === "hash" ? node.entries : []) {
    if (written.key === undefined && name.includes(written.text)) yield place;
    yield* placesOf(written, value, name);
  }
  if (node.kind !== "text" || !node.text.includes(written.text) || (written.key ?? key) !== key) return;
  yield { ...node.place, offset: node.place.offset + Number(node.quoted) + node.text.indexOf(written.text) };
}

/** Runs `compile`, and makes each typo that it notes a warning at the place in the plugin where it is written. */
export function warningOfTypos<T>(plugin: PluginNode, problems: Problems, compile: () => T): T {
  const warned = new Set<string>();
  return listeningForTypos((written, message) => {
    if (warned.has(message)) return;
    warned.add(message);
    const [place] = plugin.settings.flatMap(({ value }) => [...placesOf(written, value)]);
    problems.warn(place ?? plugin.place, message);
  }, compile);
}
