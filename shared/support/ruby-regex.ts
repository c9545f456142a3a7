import type { ToRegExpOptions } from "oniguruma-to-es";
import { LogflumeError, messageOf } from "./errors.ts";
import { requirePackage } from "./require.ts";
import { rewriteRubySyntax } from "./ruby-regex-syntax.ts";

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

/** Compiles a pattern in Ruby's dialect. Throws a `config` error that names the pattern and the cause. */
export function rubyRegex(pattern: string, options: { global?: boolean } = {}): RegExp {
  try {
    const { source, names } = rewriteRubySyntax(pattern, { ascii: false, numbered: false });
    const translated = translate(source, { global: options.global ?? false });
    // A name that stands twice gives whichever of its groups matched.
    const places = visibleGroups(names.length, translated.options?.hiddenCaptures);
    const repeats = [...new Set(names)]
      .map((name) => places.filter((_, index) => names[index] === name))
      .flatMap(([first = 0, ...others]): [number, number[]][] => (others.length > 0 ? [[first, others]] : []));
    const emulation = repeats.length > 0 ? { transfers: repeats, ...translated.options } : translated.options;
    return emulation
      ? new (oniguruma().EmulatedRegExp)(translated.pattern, translated.flags, emulation)
      : new RegExp(translated.pattern, translated.flags);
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

function expressionOf({ pattern, flags, options }: Translation, groups: number): RubyExpression {
  if (options?.transfers?.length || options?.strategy) {
    return { regex: new (oniguruma().EmulatedRegExp)(pattern, flags, options), places: visibleGroups(groups) };
  }
  return { regex: new RegExp(pattern, flags), places: visibleGroups(groups, options?.hiddenCaptures) };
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
    const { source, names } = rewriteRubySyntax(pattern, { ascii: true, numbered: true });
    const plain = expressionOf(translateForPlainText(source, options), names.length);
    const translation = translate(rewriteRubySyntax(pattern, { ascii: false, numbered: true }).source, options);
    // V8 takes long to build Unicode classes, so this one waits for a text that needs it.
    let general: RubyExpression | undefined;
    return {
      names,
      expressionFor(text) {
        if (!NOT_PLAIN.test(text)) return plain;
        general ??= expressionOf(translation, names.length);
        return general;
      },
    };
  } catch (error) {
    throw invalid(shown ?? `/${pattern}/`, error);
  }
}
