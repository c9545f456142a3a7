import { rubyText } from "../../../core/event/text.ts";
import { cloneValue, type Value } from "../../../core/event/value.ts";
import { rubyRegex } from "../../../core/regex/ruby-regex.ts";

/** In written order, which decides between patterns that both match. */
export type Entries = ReadonlyMap<string, Value>;
/** Gives a value that the event may keep, or undefined on a miss. */
export type Translator = (text: string) => Value | undefined;

function byPattern(entries: Entries): Translator {
  const patterns = Array.from(entries, ([key, value]) => ({ pattern: rubyRegex(key), value }));
  return (text) => {
    for (const { pattern, value } of patterns) if (pattern.test(text)) return cloneValue(value);
    return undefined;
  };
}

/** Replaces keys wherever they stand. One regex of all the keys would slow down with every key that is added. */
function bySubstitution(entries: Entries): Translator {
  const replacements = new Map<string, { rank: number; length: number; text: string }>();
  const lengthsByInitial = new Map<number, Set<number>>();
  for (const [key, value] of entries) {
    replacements.set(key, { rank: replacements.size, length: key.length, text: rubyText(value) });
    const initial = key.charCodeAt(0);
    lengthsByInitial.set(initial, (lengthsByInitial.get(initial) ?? new Set<number>()).add(key.length));
  }
  return (text) => {
    let result = "";
    let copied = 0;
    for (let at = 0; at < text.length; at = Math.max(at + 1, copied)) {
      const lengths = lengthsByInitial.get(text.charCodeAt(at));
      if (!lengths) continue;
      let best: ReturnType<typeof replacements.get>;
      for (const length of lengths) {
        const found = replacements.get(text.slice(at, at + length));
        if (found && (!best || found.rank < best.rank)) best = found;
      }
      if (!best) continue;
      result += text.slice(copied, at) + best.text;
      copied = at + best.length;
    }
    result += text.slice(copied);
    return result === text ? undefined : result;
  };
}

export function compileTranslator(entries: Entries, mode: { exact: boolean; regex: boolean }): Translator {
  if (!mode.exact) return bySubstitution(entries);
  if (mode.regex) return byPattern(entries);
  return (text) => {
    const value = entries.get(text);
    return typeof value === "object" ? cloneValue(value) : value;
  };
}
