import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { stringifyJson } from "../../../shared/core/event/json.ts";
import { integer } from "../../../shared/core/event/numbers.ts";
import { compileExpression } from "../../../shared/plugins/filters/math/expression.ts";
import { filterOne, filters, refusal } from "../../helpers/pipeline.ts";

test.each([
  ["plus", "9007199254740991", "2", "9007199254740993"],
  ["sub", "9007199254740993", "9007199254740992", "1"],
  ["mpx", "1.5", "2", "3.0"],
  ["times", "0", "-4", "0"],
  ["div", "-9", "2", "-5"],
  ["div", "-18014398509481987", "2", "-9007199254740994"],
  ["div", "9.0", "2", "4.5"],
  ["fdiv", "8", "2", "4.0"],
  ["mod", "-9", "4", "3"],
  ["modulo", "9.5", "-4", "-2.5"],
  ["**", "3", "40", "12157665459056928801"],
  ["^", "2", "-1", "0.5"],
  ["round", "1.005", "2", "1.01"],
  ["round", "-0.5", "0", "-1"],
  ["round", "2.04", "1", "2.0"],
  ["round", "0.1", "400", "0.1"],
  ["round", "-1250", "-2", "-1300"],
  ["round", "1249.9", "-2", "1200"],
  ["round", "5", "-999999999", "0"],
  ["mod", "1", "0.0", undefined],
  ["**", "-8", "0.5", undefined],
  ["**", "9", "999999999", undefined],
  ["**", "0", "-1", undefined],
  ["*", "1e308", "10", undefined],
  ["+", '"1"', "1", undefined],
])("%s of %s and %s is %s", async (operator, a, b, expected) => {
  const event = await filterOne(
    `math { calculate => [["${operator}", a, b, r]] add_tag => done }`,
    `{"a":${a},"b":${b}}`,
  );
  expect([stringifyJson(event.r), event.tags]).toEqual([expected, expected && ["done"]]);
});

test("a register does not carry over to the next event", async () => {
  const { run } = await filters('math { calculate => [["+", a, 1, "MEM[7]"], ["*", "MEM[7]", 2, r]] }');
  expect(await run({ a: 2 }, {})).toEqual([{ a: 2, r: 6 }, {}]);
});

test.each([
  ["2 + 3 * 4 - 1", "13"],
  ["20 - 5 - 3", "12"],
  ["-2 ** 2", "-4"],
  ["2 ^ 3 ^ 2", "512"],
  ["2 ** -1", "0.5"],
  ["[n][a] / 2 + [n][a] % 2", "4"],
  ["[@timestamp] - 1709647629", "0.25"],
  ["round(fdiv([n][a], 3), 2)", "2.33"],
  ["max(abs(-3), floor(2.9)) + min(ceil(0.1), 5) + sqrt(4)", "6.0"],
  ["1 / 0 ** 0", "1"],
  ["[absent] + 1", undefined],
  ["1 / ([n][a] - 7)", undefined],
])("the expression %s is %s", async (expression, expected) => {
  const event = await filterOne(`math { expression => "${expression}" target => r }`, { n: { a: 7 } });
  expect(stringifyJson(event.r)).toBe(expected);
});

test.each([
  ["([a] + ) * 8", 7, 'expected a number, a [field] or "(", but found ")"'],
  ["([a] + 1", 8, 'expected an operator or ")", but the expression ends'],
  ["[a] 2", 4, "expected an operator"],
  ["1 + bytes", 4, "a field needs brackets: [bytes]"],
  ["1 + [a", 4, "not closed"],
  ["rond(1)", 0, 'Did you mean "round"?'],
  ["abs(1, 2)", 0, "abs takes 1 value"],
  ["[a] / 0", 6, "divides by zero"],
  ["(".repeat(600), 500, "500 parts at most"],
])("the mistake in expression %# is pointed at", async (expression, index, message) => {
  const before = 'filter { math { target => r expression => "';
  const error = await refusal(`${before}${expression}" } }`);
  expect(error).toContain(`:1:${before.length + index + 1}`);
  expect(error).toContain(message);
});

const mistake = (message, index) => Object.assign(new Error(message), { index });
const eventWith = (fields) => new Event(fields, { key: "k", source: "", position: "" }, 0);

test("integer expressions with the fewest parentheses agree with exact arithmetic", async () => {
  const floored = (a, b) => a / b - (a % b !== 0n && a < 0n !== b < 0n ? 1n : 0n);
  const exact = {
    "+": (a, b) => a + b,
    "-": (a, b) => a - b,
    "*": (a, b) => a * b,
    "/": (a, b) => (b === 0n ? undefined : floored(a, b)),
    "%": (a, b) => (b === 0n ? undefined : a - floored(a, b) * b),
  };
  const join = ([left, sign, right]) => {
    const rank = "+-".includes(sign) ? 1 : 2;
    const text = `${left.rank < rank ? `(${left.text})` : left.text} ${sign} ${right.rank <= rank ? `(${right.text})` : right.text}`;
    const value =
      left.value === undefined || right.value === undefined ? undefined : exact[sign](left.value, right.value);
    return { text, rank, value };
  };
  const leaf = fc.oneof(
    fc
      .bigInt({ min: -(2n ** 55n), max: 2n ** 55n })
      .filter(Boolean)
      .map((value) => ({ text: `${value}`, rank: 3, value })),
    fc.constantFrom({ text: "[x]", rank: 3, value: -7n }, { text: "[zero]", rank: 3, value: 0n }),
  );
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      leaf,
      fc.tuple(tie("tree"), fc.constantFrom(...Object.keys(exact)), tie("tree")).map(join),
    ),
  }));
  await fc.assert(
    fc.property(tree, ({ text, value }) => {
      expect(compileExpression(text, mistake)(eventWith({ x: -7, zero: 0 }))).toBe(
        value === undefined ? value : integer(value),
      );
    }),
    { seed: 43, numRuns: 2000 },
  );
});

test("any text gives a mistake with a place, or an expression that does not throw", async () => {
  const piece = fc.constantFrom(..."1 0 2.5 1e999 99 [x] [ ] ( ) + - * ** / % , round( max( é .".split(" "), " ");
  await fc.assert(
    fc.property(
      fc.oneof(
        fc.string(),
        fc.array(piece).map((parts) => parts.join("")),
      ),
      (text) => {
        let expression;
        try {
          expression = compileExpression(text, mistake);
        } catch (error) {
          return error.index >= 0 && error.index <= text.length;
        }
        return stringifyJson(expression(eventWith({ x: -3 }))) !== "null";
      },
    ),
    { seed: 44, numRuns: 5000 },
  );
});

test.each([
  ['calculate => ["add", a, b, r]', "a step is a list of four items"],
  ['calculate => [["add", a, b, r], ["ad", a, b, r]]', 'step 2: "ad" is not an operator. Did you mean "add"?'],
  ['calculate => [["mod", a, 0, r]]', "divides by zero"],
  ['calculate => [["add", a, b, 3]]', "the target is a field"],
  ['calculate => [["add", a, b, "MEM[0]"]]', "in a register, where it is lost"],
  ['calculate => [["add", a, b, r]] expression => "1"', "not both"],
  ['expression => "1"', "needs a target"],
  ["", "needs calculate, or expression"],
])("refuses %s", async (settings, message) => {
  expect(await refusal(`filter { math { ${settings} } }`)).toContain(message);
});

test("warns of a quoted number and of a register that is never set", async () => {
  const { warnings } = await filters('math { calculate => [["*", "MEM[1]", "8", r]] }');
  expect(warnings.join()).toMatch(/no earlier step sets MEM\[1\].*"8" in quotes names a field/s);
});
