import { rubyRegex } from "../../../core/regex/ruby-regex.ts";

/** Matches at exactly `at`, and gives the position after the match, or `NO_MATCH`. */
export type Step = (text: string, at: number) => number;

export const NO_MATCH = -1;

export function patternStep(pattern: string): Step {
  const { source, flags } = rubyRegex(pattern);
  const sticky = new RegExp(source, `${flags}y`);
  return (text, at) => {
    sticky.lastIndex = at;
    return sticky.test(text) ? sticky.lastIndex : NO_MATCH;
  };
}

/** For a pattern of one character, such as `[^=,]`. A table answers for ASCII, which is several times faster. */
export function characterStep(pattern: string): Step {
  const general = patternStep(pattern);
  const ascii = Uint8Array.from({ length: 128 }, (_, code) => Number(general(String.fromCharCode(code), 0) === 1));
  return (text, at) => {
    if (at >= text.length) return NO_MATCH;
    const code = text.charCodeAt(at);
    if (code >= 128) return general(text, at);
    return ascii[code] === 1 ? at + 1 : NO_MATCH;
  };
}

export function afterCharacter(text: string, at: number): number {
  return at + ((text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1);
}

/** A backslash and the character after it, which may not be a line feed. */
export const escapeStep: Step = (text, at) =>
  text.charCodeAt(at) === 92 && at + 1 < text.length && text[at + 1] !== "\n" ? afterCharacter(text, at + 1) : NO_MATCH;

/**
 * The greedy `(?:escape|plain)*` followed by `next`, with a regular expression's order of backtracking. Unlike one, it
 * remembers each position that led nowhere, so that all the searches in one text together take linear time.
 */
export class Run {
  readonly #escape: Step | undefined;
  readonly #plain: Step;
  readonly #next: Step;
  #hopeless: Uint8Array | undefined;
  readonly #trail: number[] = [];
  /** Where the run itself ended, in the last search that matched. */
  stop = 0;

  constructor(escaped: Step | undefined, plain: Step, next: Step) {
    this.#escape = escaped;
    this.#plain = plain;
    this.#next = next;
  }

  /** Must come before the first search in each text. */
  reset(): void {
    this.#hopeless = undefined;
  }

  /** The position after `next`, or `NO_MATCH`. */
  search(text: string, start: number, mayBeEmpty: boolean): number {
    let depth = 0;
    for (let at = start; ; at = this.#trail[--depth] as number) {
      for (let ahead = this.#advance(text, at); ahead !== NO_MATCH; ahead = this.#advance(text, at)) {
        this.#trail[depth++] = at;
        at = ahead;
      }
      if (depth === 0 && !mayBeEmpty) return NO_MATCH;
      const end = this.#next(text, at);
      this.stop = at;
      if (end !== NO_MATCH) return end;
      this.#hopeless ??= new Uint8Array(text.length + 1);
      this.#hopeless[at] = 1;
      if (depth === 0) return NO_MATCH;
    }
  }

  #advance(text: string, at: number): number {
    const escaped = this.#escape ? this.#escape(text, at) : NO_MATCH;
    if (escaped !== NO_MATCH && !this.#hopeless?.[escaped]) return escaped;
    const plain = this.#plain(text, at);
    return plain !== NO_MATCH && !this.#hopeless?.[plain] ? plain : NO_MATCH;
  }
}
