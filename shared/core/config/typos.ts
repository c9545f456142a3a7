import { listeningForTypos } from "../event/typo.ts";
import type { Problems } from "./problem.ts";
import type { Entry, Place, PluginNode, ValueNode } from "./syntax.ts";

function* placesInValue(node: ValueNode, written: string): Generator<Place> {
  if (node.kind === "list") for (const item of node.items) yield* placesInValue(item, written);
  if (node.kind === "hash") for (const entry of node.entries) yield* placesInEntry(entry, written);
  if (node.kind !== "text" || !node.text.includes(written)) return;
  yield { ...node.place, offset: node.place.offset + Number(node.quoted) + node.text.indexOf(written) };
}

function* placesInEntry({ name, place, value }: Entry, written: string): Generator<Place> {
  if (name.includes(written)) yield place;
  yield* placesInValue(value, written);
}

/** Runs `compile`, and makes each typo that it notes a warning at the place in the plugin where it is written. */
export function warningOfTypos<T>(plugin: PluginNode, problems: Problems, compile: () => T): T {
  const warned = new Set<string>();
  return listeningForTypos((written, message) => {
    if (warned.has(message)) return;
    warned.add(message);
    const [place] = plugin.settings.flatMap(({ value }) => [...placesInValue(value, written)]);
    problems.warn(place ?? plugin.place, message);
  }, compile);
}
