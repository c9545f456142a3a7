import { memoize } from "../../../support/lazy.ts";
import { raise } from "../runtime/exception.ts";
import { textOf } from "../runtime/object.ts";
import { checkTextLength, spendOnText } from "../runtime/run.ts";
import { type Def, JavaObject } from "../runtime/values.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";
import { asPattern, type JavaPattern, type MatchMode } from "./pattern.ts";
import { Stream } from "./stream.ts";

interface GroupReference {
  readonly digits: string | undefined;
  readonly name: string | undefined;
}

const partsOf = memoize(
  (template: string): (string | GroupReference)[] =>
    Array.from(
      template.matchAll(/\\(.?)|([^\\$]+)|\$(?:(\d+)|\{(\w+)\})?/gs),
      ([, escaped, plain, digits, name]) => escaped ?? plain ?? { digits, name },
    ),
  200,
);

class Matcher extends JavaObject {
  readonly className = "Matcher";
  readonly pattern: JavaPattern;
  readonly text: string;
  #match: RegExpExecArray | null = null;
  #mode: MatchMode = "find";
  #from = 0;

  constructor(pattern: JavaPattern, text: string) {
    super();
    this.pattern = pattern;
    this.text = text;
  }

  get match(): RegExpExecArray {
    return this.#match ?? raise("IllegalStateException", "No match found");
  }

  search(mode: MatchMode, from = 0): boolean {
    this.#mode = mode;
    this.#match = from > this.text.length ? null : this.pattern.exec(this.text, from, mode);
    if (this.#match) {
      const end = this.#match.index + this.#match[0].length;
      this.#from = end > this.#match.index ? end : end + String.fromCodePoint(this.text.codePointAt(end) ?? 0).length;
    }
    return this.#match !== null;
  }

  find(): boolean {
    return this.search("find", this.#from);
  }

  reset(): this {
    this.#match = null;
    this.#from = 0;
    return this;
  }

  group(group: number): string | undefined {
    return group >= 0 && group < this.match.length
      ? this.match[group]
      : raise("IndexOutOfBoundsException", `No group ${group}`);
  }

  named(name: string): string | undefined {
    const { groups = {} } = this.match;
    return Object.hasOwn(groups, name)
      ? groups[name]
      : raise("IllegalArgumentException", `No group with name <${name}>`);
  }

  /** Where a group starts and ends. Finding that is slow, so it is a second match. */
  span(group: number): readonly [number, number] {
    const text = this.group(group);
    const { index } = this.match;
    if (group === 0) return [index, index + (text ?? "").length];
    return this.pattern.exec(this.text, index, this.#mode, true)?.indices?.[group] ?? [-1, -1];
  }

  /** Fills in `$1` and `${name}`. */
  expand(template: string): string {
    let text = "";
    for (const part of partsOf(template)) text += typeof part === "string" ? part : this.#referredTo(part);
    return text;
  }

  #referredTo({ digits, name }: GroupReference): string {
    if (name !== undefined) return this.named(name) ?? "";
    if (digits === undefined) raise("IllegalArgumentException", "Illegal group reference");
    let used = digits.length;
    while (used > 1 && Number(digits.slice(0, used)) >= this.match.length) used--;
    return (this.group(Number(digits.slice(0, used))) ?? "") + digits.slice(used);
  }

  replace(all: boolean, replacement: (matcher: this) => Def): string {
    let result = "";
    let copied = 0;
    for (this.reset(); this.find(); ) {
      const [start, end] = this.span(0);
      result += this.text.slice(copied, start) + textOf(replacement(this));
      copied = end;
      checkTextLength(result.length);
      if (!all) break;
    }
    spendOnText(result.length + this.text.length - copied);
    return result + this.text.slice(copied);
  }
}

function split(pattern: JavaPattern, text: string, limit = 0): string[] {
  const parts: string[] = [];
  let copied = 0;
  for (const matcher = new Matcher(pattern, text); parts.length !== limit - 1 && matcher.find(); ) {
    const [start, end] = matcher.span(0);
    if (end > 0) parts.push(text.slice(copied, start));
    copied = end;
  }
  if (parts.length === 0) return [text];
  parts.push(text.slice(copied));
  while (limit === 0 && parts.at(-1) === "") parts.pop();
  return parts;
}

export const REGEX_CLASSES: JavaClass[] = [
  {
    name: "Pattern",
    statics: statics({ "String quote(String)": (text) => `\\Q${text}\\E` }),
    methods: methods(asPattern, {
      "Matcher matcher(String)": (pattern, text) => new Matcher(pattern, text),
      "String pattern()": textOf,
      "String[] split(String)": split,
      "String[] split(String,int)": split,
      "Stream splitAsStream(String)": (pattern, text) => new Stream(split(pattern, text)),
    }),
  },
  {
    name: "Matcher",
    statics: statics({ "String quoteReplacement(String)": (text) => text.replace(/[\\$]/g, "\\$&") }),
    methods: methods(itself<Matcher>, {
      "boolean matches()": (matcher) => matcher.search("whole"),
      "boolean lookingAt()": (matcher) => matcher.search("prefix"),
      "boolean find()": (matcher) => matcher.find(),
      "boolean find(int)": (matcher, from) =>
        from < 0 || from > matcher.text.length
          ? raise("IndexOutOfBoundsException", "Illegal start index")
          : matcher.search("find", from),
      "Matcher reset()": (matcher) => matcher.reset(),
      "Pattern pattern()": (matcher) => matcher.pattern,
      "String group()": (matcher) => matcher.group(0),
      "String group(int)": (matcher, group) => matcher.group(group),
      "String namedGroup(String)": (matcher, name) => matcher.named(name),
      "int groupCount()": (matcher) => matcher.pattern.groupCount,
      "int start()": (matcher) => matcher.span(0)[0],
      "int start(int)": (matcher, group) => matcher.span(group)[0],
      "int end()": (matcher) => matcher.span(0)[1],
      "int end(int)": (matcher, group) => matcher.span(group)[1],
      "String replaceAll(String)": (matcher, template) => matcher.replace(true, () => matcher.expand(template)),
      "String replaceFirst(String)": (matcher, template) => matcher.replace(false, () => matcher.expand(template)),
    }),
  },
];

/** The methods of CharSequence that take a pattern. */
export const REGEX_TEXT_METHODS = methods(textOf, {
  "String replaceAll(def,Function)": (text, pattern, replacement) =>
    new Matcher(asPattern(pattern), text).replace(true, replacement),
  "String replaceFirst(def,Function)": (text, pattern, replacement) =>
    new Matcher(asPattern(pattern), text).replace(false, replacement),
});
