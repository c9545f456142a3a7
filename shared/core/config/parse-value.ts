import { ConfigError } from "./problem.ts";
import type { Scanner } from "./scanner.ts";
import type { Entry, ListNode, NumberNode, Place, PluginNode, TextNode, ValueNode } from "./syntax.ts";

export const NAME = /[A-Za-z0-9_-]+/y;
const HASH_KEY = /-?\d+\.\d*|[A-Za-z0-9_-]+/y;

export function parseString(scanner: Scanner): TextNode | undefined {
  const place = scanner.place;
  const text = scanner.takeQuoted('"', "string") ?? scanner.takeQuoted("'", "string");
  return text === undefined ? undefined : { kind: "text", place, text, quoted: true };
}

export function parseNumberNode(scanner: Scanner): NumberNode | undefined {
  const place = scanner.place;
  const text = scanner.take(/-?\d+(?:\.\d*)?/y);
  return text === undefined ? undefined : { kind: "number", place, text };
}

export function parseList(scanner: Scanner): ListNode | undefined {
  const place = scanner.place;
  if (!scanner.take("[")) return undefined;
  const items: ValueNode[] = [];
  while (!scanner.closes("]", place)) {
    if (items.length > 0) {
      const comma = scanner.place;
      if (!scanner.take(",")) throw scanner.unexpected('"," or "]" in the list');
      if (scanner.peek("]")) throw ConfigError.at(comma, "a list cannot end with a comma");
    }
    items.push(parseValue(scanner));
  }
  return { kind: "list", place, items };
}

/** `name => value` pairs up to the closing brace. */
function parseEntries(scanner: Scanner, opened: Place, what: "setting" | "key"): Entry[] {
  const entries: Entry[] = [];
  while (!scanner.closes("}", opened)) {
    const place = scanner.place;
    const name = parseString(scanner)?.text ?? scanner.take(what === "key" ? HASH_KEY : NAME);
    if (name === undefined) {
      const hint = scanner.peek(",") ? " Entries are separated by spaces or new lines, not commas." : "";
      throw scanner.unexpected(`a ${what} or "}"`, hint);
    }
    if (!scanner.take("=>")) {
      if (name === "if") throw ConfigError.at(place, "a conditional goes around a plugin, not inside it");
      throw scanner.unexpected(
        `"=>" after the ${what}`,
        scanner.peek("{") ? ' Is a "}" missing before this line?' : "",
      );
    }
    entries.push({ place, name, value: parseValue(scanner) });
  }
  return entries;
}

/** The `{ ... }` after a plugin's name. */
export function parsePluginBody(scanner: Scanner, name: string, place: Place): PluginNode {
  const opened = scanner.place;
  scanner.expect("{", `after the plugin's name`);
  return { kind: "plugin", place, name, settings: parseEntries(scanner, opened, "setting") };
}

function parseValue(scanner: Scanner): ValueNode {
  return scanner.nested(() => {
    const place = scanner.place;
    if (scanner.take("{")) return { kind: "hash", place, entries: parseEntries(scanner, place, "key") };
    const word = scanner.take(/[A-Za-z_][\w-]*/y);
    const value: ValueNode | undefined =
      word === undefined
        ? (parseString(scanner) ?? parseNumberNode(scanner) ?? parseList(scanner))
        : { kind: "text", place, text: word, quoted: false };
    if (!value) throw scanner.unexpected("a value", " Text needs quotes.");
    if (value.kind === "text" && scanner.peek("{")) return parsePluginBody(scanner, value.text, place);
    if (
      (word !== undefined || value.kind === "number") &&
      /[\w.:/@]/.test(scanner.source.text.charAt(place.offset + (word ?? (value as NumberNode).text).length))
    ) {
      throw ConfigError.at(place, "this value needs quotes");
    }
    return value;
  });
}
