/** One `%{...}` of a pattern. What a modifier means is up to the caller, since Logstash and Elasticsearch differ. */
export interface DissectKey {
  readonly modifier: "" | "?" | "+" | "&" | "*";
  readonly name: string;
  /** The number after `/`, which orders appended values. */
  readonly order: number | undefined;
  /** `->`: repeats of the delimiter are skipped. */
  readonly padded: boolean;
  /** The text that ends the value. A last key that has none takes the rest. */
  readonly delimiter: string;
  /** Where the key starts in the pattern. */
  readonly index: number;
}

export interface DissectPattern {
  /** The text before the first key. */
  readonly prefix: string;
  readonly keys: readonly DissectKey[];
  /** Logstash's way: a delimiter at the very start of the text ends a value but is not passed. */
  readonly keepsLeadingDelimiter?: boolean;
}

const KEY = /%\{([?+&*]?)([^}]*?)(?:\/(\d{1,2})(->)?|(->)(?:\/(\d{1,2}))?)?\}/g;

/** Any text is a pattern, though perhaps one without keys. */
export function parseDissectPattern(pattern: string): DissectPattern {
  const matches = [...pattern.matchAll(KEY)];
  const keys = matches.map((match, place): DissectKey => {
    const [whole, modifier, name = "", orderFirst, paddedLast, paddedFirst, orderLast] = match;
    const order = orderFirst ?? orderLast;
    return {
      modifier: modifier as DissectKey["modifier"],
      name,
      order: order === undefined ? undefined : Number(order),
      padded: (paddedFirst ?? paddedLast) !== undefined,
      delimiter: pattern.slice(match.index + whole.length, matches[place + 1]?.index),
      index: match.index,
    };
  });
  return { prefix: pattern.slice(0, matches[0]?.index), keys };
}

/** The value of each key, or undefined if the text does not fit. Text after a closing delimiter is ignored. */
export function dissect({ prefix, keys, keepsLeadingDelimiter }: DissectPattern, text: string): string[] | undefined {
  if (!text.startsWith(prefix)) return undefined;
  const values: string[] = [];
  let at = prefix.length;
  for (const { delimiter, padded } of keys) {
    if (delimiter === "") {
      // Between two keys, nothing tells where the first value ends.
      if (values.length < keys.length - 1) return undefined;
      values.push(text.slice(at));
      break;
    }
    const end = text.indexOf(delimiter, at);
    if (end < 0) return undefined;
    values.push(text.slice(at, end));
    if (end > 0 || !keepsLeadingDelimiter) at = end + delimiter.length;
    while (padded && text.startsWith(delimiter, at)) at += delimiter.length;
  }
  return values;
}
