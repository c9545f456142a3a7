import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { requirePackage } from "../../../support/require.ts";
import { TIMED_OUT, withinTime } from "../../../support/time-limit.ts";
import { wrongType } from "../runtime/exception.ts";
import { checkLimits, LIMITS, overLimit, spend } from "../runtime/run.ts";
import { type Def, JavaValue } from "../runtime/values.ts";
import { quoteRegex, type Translation, translateRegex } from "./regex-syntax.ts";

export type MatchMode = "find" | "whole" | "prefix";

/** Worst cases, in comparisons: below the first a match is just a few steps; above the second it needs a watchdog. */
const NEGLIGIBLE = 1e5;
const RISKY = 3e8;

function toRegExp({ source }: Translation, flags: string, mode: MatchMode, hasIndices: boolean): RegExp {
  const library = requirePackage<typeof import("oniguruma-to-es")>("oniguruma-to-es");
  const end = `${flags.includes("x") ? "\n" : ""})${mode === "whole" ? "\\z" : ""}`;
  return library.toRegExp(mode === "find" ? source : `\\A(?:${source}${end}`, {
    flags: flags.replace(/[^ix]/g, "") + (flags.includes("U") ? "" : "DSW"),
    global: true,
    hasIndices,
    rules: { captureGroup: true },
  });
}

/** A compiled `/pattern/flags`. */
export class JavaPattern extends JavaValue {
  readonly className = "Pattern";
  readonly #pattern: string;
  readonly #flags: string;
  readonly #translation: Translation;
  readonly #plain: Partial<Record<MatchMode, RegExp>> = {};
  readonly #indexed: Partial<Record<MatchMode, RegExp>> = {};

  /** Throws a `config` error if the pattern is not valid. */
  constructor(pattern: string, flags = "") {
    super();
    this.#pattern = pattern;
    this.#flags = flags;
    this.#translation = translateRegex(flags.includes("l") ? quoteRegex(pattern) : pattern, flags);
    try {
      if (flags.includes("c")) throw new Error("the flag c is not supported");
      this.regExp("find");
    } catch (error) {
      throw new LogflumeError("config", `/${pattern}/ is not a valid pattern: ${messageOf(error)}`);
    }
  }

  /** The JavaScript equivalent, with the global flag and no time limit. */
  regExp(mode: MatchMode, hasIndices = false): RegExp {
    const compiled = hasIndices ? this.#indexed : this.#plain;
    compiled[mode] ??= toRegExp(this.#translation, this.#flags, mode, hasIndices);
    return compiled[mode];
  }

  /** Matches within the running script's limits. */
  exec(text: string, from: number, mode: MatchMode, hasIndices = false): RegExpExecArray | null {
    const regExp = this.regExp(mode, hasIndices);
    regExp.lastIndex = from;
    spend(4);
    const worstCase = this.#worstCase(text.length - from);
    if (worstCase < NEGLIGIBLE) return regExp.exec(text);
    checkLimits();
    const match = withinTime(worstCase < RISKY ? 0 : LIMITS.regexMs, () => regExp.exec(text));

    if (match === TIMED_OUT) overLimit(`the regular expression /${this.#pattern}/ took too long`);
    return match;
  }

  get groupCount(): number {
    return this.#translation.groupCount;
  }

  override toString(): string {
    return this.#pattern;
  }

  /** The number of ways to share the text among the start and the repeats. */
  #worstCase(length: number): number {
    const { degree } = this.#translation;
    if (degree === Number.POSITIVE_INFINITY) return degree;
    let ways = 1;
    for (let part = 1; part <= degree + 1; part++) ways *= (length + part) / part;
    return ways;
  }
}

export function asPattern(value: Def): JavaPattern {
  return value instanceof JavaPattern ? value : wrongType(value, "Pattern");
}
