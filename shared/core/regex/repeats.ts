/** Ruby and JavaScript repeat a group by different rules. This writes repeats so that JavaScript follows Ruby's. */

export const QUANTIFIER: RegExp = /[?*+][?+]?|\{(?:\d+,?\d*|,\d+)\}\??/;
const IS_QUANTIFIER = new RegExp(`^(?:${QUANTIFIER.source})$`);
const ZERO_WIDTH = /^(?:[$^]|\\[bBAzZ]|\(\?<?[=!])$/;

export interface Piece {
  readonly source: string;
  /** For each group in `source`, the number from 0 that it had in the pattern. */
  readonly groups: readonly number[];
  readonly mayBeEmpty: boolean;
  /** Whether it can match without one of its groups. */
  readonly maySkipGroup: boolean;
  readonly zeroWidth?: boolean;
  /** Set if it is only `x+` or `x*`. */
  readonly loop?: { readonly body: Piece; readonly quantifier: string };
}

const MOST_COPIES = 24;
const LONGEST_UNROLLED = 100_000;

function boundsOf(quantifier: string): [min: number, max: number] {
  const [, min, comma, max] = /^\{(\d*)(,?)(\d*)/.exec(quantifier) ?? [];
  if (min !== undefined) return [Number(min), comma ? Number(max || Infinity) : Number(min)];
  return [Number(quantifier[0] === "+"), quantifier[0] === "?" ? 1 : Infinity];
}

/** JavaScript forgets a group's text at each round of a loop, and Ruby keeps it. So the first rounds are written out. */
function unrolled(
  { source, groups }: Piece,
  min: number,
  max: number,
  lazy: boolean,
): Pick<Piece, "source" | "groups"> {
  const copies = Math.min(max, MOST_COPIES, Math.floor(LONGEST_UNROLLED / source.length));
  const bounds = `{${Math.max(0, min - copies)},${max === Infinity ? "" : max - copies}}${lazy ? "?" : ""}`;
  let rest = copies < max ? source + bounds : "";
  for (let round = copies; round > 0; round--) {
    rest = round <= min ? source + rest : lazy ? `(?:|${source}${rest})` : `(?:${source}${rest}|)`;
  }
  return { source: `(?:${rest})`, groups: Array.from({ length: copies + Number(copies < max) }, () => groups).flat() };
}

function repeat(body: Piece, quantifier: string, unroll: boolean): Piece {
  const simple = quantifier === "+" || quantifier === "*";
  // Ruby runs (?:x+)+ as x+. Patterns in common use rely on that, and would take exponential time in V8.
  if (simple && body.loop) return repeat(body.loop.body, quantifier === "*" ? "*" : body.loop.quantifier, unroll);
  const [min, max] = boundsOf(quantifier);
  const piece: Piece = {
    // JavaScript takes no quantifier after an anchor or a lookaround.
    source: (body.zeroWidth ? `(?:${body.source})` : body.source) + quantifier,
    groups: body.groups,
    mayBeEmpty: body.mayBeEmpty || min === 0,
    maySkipGroup: body.maySkipGroup || (min === 0 && body.groups.length > 0),
    loop: simple ? { body, quantifier } : undefined,
  };
  // JavaScript would refuse an empty match here, and with it the captures of a lookahead.
  if (quantifier === "?" && body.mayBeEmpty) return { ...piece, source: `(?:${body.source}|)` };
  if (!unroll || !body.maySkipGroup || body.mayBeEmpty || max < 2 || /.\+$/.test(quantifier)) return piece;
  return { ...piece, ...unrolled(body, min, max, quantifier.endsWith("?")) };
}

function join(choices: readonly Piece[][]): Piece {
  const pieces = choices.flat();
  const groups = pieces.flatMap((piece) => piece.groups);
  return {
    source: choices.map((choice) => choice.map((piece) => piece.source).join("")).join("|"),
    groups,
    mayBeEmpty: choices.some((choice) => choice.every((piece) => piece.mayBeEmpty)),
    maySkipGroup: choices.length > 1 ? groups.length > 0 : pieces.some((piece) => piece.maySkipGroup),
    loop: choices.length === 1 && pieces.length === 1 ? pieces[0]?.loop : undefined,
  };
}

/** Joins tokens: atoms, quantifiers, `|`, and the openings and ends of groups. `unroll` lets it copy groups. */
export function joinWithRubyRepeats(tokens: readonly string[], unroll: boolean): Piece {
  let at = 0;
  let groupCount = 0;

  function group(opening: string): Piece {
    const own = /^\((?:\?[<'](?![=!])|$)/.test(opening) ? [groupCount++] : [];
    const inside = alternatives();
    const zeroWidth = ZERO_WIDTH.test(opening);
    return {
      source: `${opening}${inside.source})`,
      groups: [...own, ...inside.groups],
      mayBeEmpty: zeroWidth || inside.mayBeEmpty,
      maySkipGroup: inside.maySkipGroup,
      zeroWidth,
      loop: opening === "(?:" ? inside.loop : undefined,
    };
  }

  function alternatives(): Piece {
    let choice: Piece[] = [];
    const choices = [choice];
    for (let token = tokens[at++]; token !== undefined && token !== ")"; token = tokens[at++]) {
      if (token === "|") {
        choice = [];
        choices.push(choice);
      } else if (token[0] === "(") choice.push(group(token));
      else if (choice.length > 0 && IS_QUANTIFIER.test(token))
        choice.push(repeat(choice.pop() as Piece, token, unroll));
      else {
        const zeroWidth = ZERO_WIDTH.test(token);
        choice.push({ source: token, groups: [], mayBeEmpty: zeroWidth, maySkipGroup: false, zeroWidth });
      }
    }
    return join(choices);
  }

  return alternatives();
}
