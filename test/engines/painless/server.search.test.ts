import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { searchUrl } from "../../helpers/search.ts";
import { CASES, ourOutcome, serverOutcome } from "./cases.ts";

describe.each(CASES)("the server agrees on $topic", ({ cases }) => {
  it.each(cases)("$script", async ({ script }) => {
    expect(ourOutcome(script)).toBe(await serverOutcome(searchUrl(), script));
  });
});

// Literals go through these, or the server would divide by zero while it compiles.
const IDENTITIES = ["int", "long", "double", "float"].map((type) => `${type} ${type[0]}(${type} x) { x }`).join(" ");
// Java versions print a float with different digits.
const EXACT = "def exact(def x) { x instanceof Float ? ['float', (double) x] : x }";
const LITERALS = {
  int: fc.oneof(fc.integer(), fc.integer({ min: -9, max: 70 })).map((value) => `i(${value})`),
  long: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map((value) => `l(${value}L)`),
  double: fc.integer({ min: -1e6, max: 1e6 }).map((value) => `d(${value / 64}d)`),
  float: fc.integer({ min: -1e6, max: 1e6 }).map((value) => `f(${value / 10}f)`),
};

/** Typed arithmetic, with one side of some operators passed through `def`. */
const { integral, any } = fc.letrec((tie) => {
  const binary = (side, operators) =>
    fc
      .tuple(side, fc.constantFrom(...operators), side, fc.constantFrom("", "(def) "))
      .map(([a, operator, b, cast]) => `(${cast}(${a}) ${operator} ${b})`);
  const cast = (types) =>
    fc.tuple(fc.constantFrom(...types), tie("any")).map(([type, value]) => `((${type}) (${value}))`);
  return {
    integral: fc.oneof({ maxDepth: 3 }, LITERALS.int, LITERALS.long, cast(["byte", "short", "int", "long"]), {
      arbitrary: binary(tie("integral"), "+ - * / % & | ^ << >> >>>".split(" ")),
      weight: 4,
    }),
    any: fc.oneof(
      { maxDepth: 3 },
      LITERALS.double,
      LITERALS.float,
      tie("integral"),
      binary(tie("any"), "+ - * / %".split(" ")),
    ),
  };
});

it("the server agrees on generated arithmetic", async () => {
  const expressions = await fc.sample(fc.oneof(integral, any), { seed: 9, numRuns: 600 });
  expect(expressions).toHaveLength(600);
  // Many to a script, because a server limits how often it compiles.
  for (let from = 0; from < expressions.length; from += 30) {
    const steps = expressions
      .slice(from, from + 30)
      .map(
        (expression) => `try { ctx.r.add(exact(${expression})) } catch (ArithmeticException e) { ctx.r.add('none') }`,
      );
    const script = `${IDENTITIES} ${EXACT} ctx.r = [];  ${steps.join("\n")}`;
    const ours = ourOutcome(script);
    expect(JSON.parse(ours)).toHaveLength(30);
    expect(ours, script).toBe(await serverOutcome(searchUrl(), script));
  }
});
