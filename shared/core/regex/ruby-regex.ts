import type { ToRegExpOptions } from "oniguruma-to-es";
import { LogflumeError, messageOf } from "../../support/errors.ts";
import { requirePackage } from "../../support/require.ts";
import { type Rewritten, rewriteRubySyntax } from "./syntax.ts";

const oniguruma = (): typeof import("oniguruma-to-es") => requirePackage("oniguruma-to-es");

type Translation = ReturnType<ReturnType<typeof oniguruma>["toRegExpDetails"]>;

/** A fixed target makes every version of Node run the same expression. */
const translate = (source: string, options: ToRegExpOptions): Translation =>
  oniguruma().toRegExpDetails(source, { target: "ES2024", ...options });

function invalid(shown: string, error: unknown): LogflumeError {
  // V8 quotes the whole translated expression, which the user never wrote.
  const cause = messageOf(error).replace(/^Invalid regular expression: .*: /s, "");
  return new LogflumeError("config", `${shown} is not a valid pattern: ${cause}`);
}

/** The places in a match of the pattern's own `count` groups, among those that emulate atomic groups. */
function visibleGroups(count: number, hidden: readonly number[] = []): number[] {
  const places: number[] = [];
  for (let place = 1; places.length < count; place++) if (!hidden.includes(place)) places.push(place);
  return places;
}

/** Makes the first of the groups that share a key give the text of the last of them that matched. */
function merging(translation: Translation, keys: readonly unknown[]): Translation {
  const places = visibleGroups(keys.length, translation.options?.hiddenCaptures);
  const transfers = [...Map.groupBy(places, (_, index) => keys[index]).values()]
    .filter((same) => same.length > 1)
    .map(([first = 0, ...others]): [number, number[]] => [first, others]);
  if (transfers.length === 0) return translation;
  const options = { ...translation.options, transfers: [...transfers, ...(translation.options?.transfers ?? [])] };
  return { ...translation, options };
}

/** Compiles a pattern in Ruby's dialect. Throws a `config` error that names the pattern and the cause. */
export function rubyRegex(pattern: string, { global = false }: { global?: boolean } = {}): RegExp {
  try {
    const { source, names } = rewriteRubySyntax(pattern, { ascii: false, numbered: false });
    const { pattern: translated, flags, options } = merging(translate(source, { global }), names);
    return options ? new (oniguruma().EmulatedRegExp)(translated, flags, options) : new RegExp(translated, flags);
  } catch (error) {
    throw invalid(`/${pattern}/`, error);
  }
}

export interface RubyExpression {
  readonly regex: RegExp;
  /** For each of the pattern's `names`, its place in a match. */
  readonly places: readonly number[];
}

export interface RubyPattern {
  /** The names of the groups, in order. They may repeat, and hold any character but `>`. */
  readonly names: readonly string[];
  /** An expression that matches `text` as Ruby would. */
  expressionFor(text: string): RubyExpression;
}

export interface RubyPatternOptions {
  /** Ruby's `m` flag: a dot also matches a newline. */
  readonly dotAll?: boolean;
  /** Makes the expressions global, with `indices` in their matches. */
  readonly positions?: boolean;
  /** How an error shows the pattern. */
  readonly shown?: string;
}

function expressionOf(translation: Translation, { names, groups }: Rewritten): RubyExpression {
  const { pattern, flags, options } = merging(translation, groups);
  // The subclass is slow, and not needed just to hide groups.
  const emulated = Boolean(options?.transfers?.length || options?.strategy);
  const places = visibleGroups(groups.length, emulated ? [] : options?.hiddenCaptures);
  return {
    regex: emulated ? new (oniguruma().EmulatedRegExp)(pattern, flags, options) : new RegExp(pattern, flags),
    places: names.map((_, group) => places[groups.indexOf(group)] as number),
  };
}

/** On one line of ASCII, JavaScript's own `^`, `$` and `\b` mean what Ruby's do, and its Unicode mode is not needed. */
function translateForPlainText(source: string, options: ToRegExpOptions): Translation {
  const plain = { ...options, flags: `${options.flags}DSW`, rules: { singleline: true } };
  try {
    const translated = translate(source, { ...plain, target: "ES2018" });
    if (!/\\[pPu]\{|[^\0-\x7f]/.test(translated.pattern))
      return { ...translated, flags: translated.flags.replace("u", "") };
  } catch {
    // Some nested character classes need the newer target. Any other error comes again below.
  }
  return translate(source, plain);
}

const NOT_PLAIN = /[\n\x80-\uffff]/;

/** Like `rubyRegex`, but quicker on what most logs are, one line of ASCII, for which it keeps a simpler expression. */
export function rubyPattern(pattern: string, { dotAll, positions, shown }: RubyPatternOptions = {}): RubyPattern {
  try {
    const options = { flags: dotAll ? "m" : "", global: positions ?? false, hasIndices: positions ?? false };
    const ascii = rewriteRubySyntax(pattern, { ascii: true, numbered: true });
    const plain = expressionOf(translateForPlainText(ascii.source, options), ascii);
    // V8 refuses an expression that is too large only at its first use.
    plain.regex.test("");
    const unicode = rewriteRubySyntax(pattern, { ascii: false, numbered: true });
    const translation = translate(unicode.source, options);
    // V8 takes long to build Unicode classes, so this one waits for a text that needs it.
    let general: RubyExpression | undefined;
    return {
      names: ascii.names,
      expressionFor(text) {
        if (!NOT_PLAIN.test(text)) return plain;
        general ??= expressionOf(translation, unicode);
        return general;
      },
    };
  } catch (error) {
    throw invalid(shown ?? `/${pattern}/`, error);
  }
}
