/** Warns of blobs whose events go to an index that is named by date, when nothing gives them their own time. */
import type { Problems } from "../config/problem.ts";
import { type PluginNode, pluginsIn, type ValueNode } from "../config/syntax.ts";
import type { Pipeline } from "./pipeline.ts";

/** The codecs, and the log types of the blob input, that take `@timestamp` from the record. */
const TIMED_FORMATS = /^(?:flowlog|w3c|wadiis)$/;

function wordsOf(value: ValueNode): string[] {
  if (value.kind === "list") return value.items.flatMap(wordsOf);
  if (value.kind === "hash") return value.entries.flatMap(({ name, value }) => [name, ...wordsOf(value)]);
  return [value.kind === "plugin" ? value.name : value.text];
}

function maySetTime({ name, settings }: PluginNode): boolean {
  const has = (setting: string): boolean => settings.some((entry) => entry.name === setting);
  const runsUnseenCode = name === "elastic_integration" || (name === "ruby" && has("path"));
  if (runsUnseenCode || (name === "date" && !has("target"))) return true;
  const words = settings.flatMap(({ value }) => wordsOf(value));
  return words.some((word) => /(?<!%\{\[?)@timestamp/.test(word) || (name === "date" && word === ""));
}

const readsTime = ({ settings }: PluginNode): boolean =>
  settings.some(({ name, value }) => /^(?:codec|logtype)$/.test(name) && TIMED_FORMATS.test(wordsOf(value).join()));

function needsTime(pipeline: Pipeline, seen = new Set<Pipeline>()): boolean {
  if (seen.has(pipeline) || pluginsIn(pipeline.tree.filter).some(maySetTime)) return false;
  seen.add(pipeline);
  return (
    pipeline.outputs.actions.some(({ instance }) => instance.ids?.followsEventTime) ||
    pipeline.downstream.some((next) => needsTime(next, seen))
  );
}

export function warnOfReadingTime(pipeline: Pipeline, problems: Problems): void {
  if (!needsTime(pipeline)) return;
  const timed = pluginsIn(pipeline.tree.input).filter(readsTime);
  for (const { instance, place } of pipeline.inputs) {
    if (instance.kind !== "sliced" || instance.trigger.kind !== "blob" || timed.some((node) => node.place === place))
      continue;
    problems.warn(
      place,
      "nothing sets @timestamp, so unless the records have that field the index is named by the time of reading, and a retry on a later day stores events twice. Add a date filter.",
    );
  }
}
