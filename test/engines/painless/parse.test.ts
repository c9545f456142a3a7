import * as fc from "fast-check";
import { expect, it } from "vitest";
import { compileScript } from "../../../shared/engines/painless/index.ts";
import { parse } from "../../../shared/engines/painless/syntax/parse.ts";
import { CASES } from "./cases.ts";

const SEED = { seed: 9, numRuns: 500 };
const LEVELS = ["?:", "||", "&&", "|", "^", "&", "== != === !==", "< <= > >=", "<< >> >>>", "=~ ==~", "+ -", "* / %"];
const rankOf = (operator) => LEVELS.findIndex((level) => level.split(" ").includes(operator));

const name = fc.constantFrom("a", "b2", "_c", "index", "dot");
const { tree } = fc.letrec((tie) => {
  const node = (kind, fields) => fc.record({ kind: fc.constant(kind), ...fields });
  const child = tie("tree");
  const operator = fc.constantFrom(...LEVELS.join(" ").split(" "));
  return {
    tree: fc.oneof(
      { maxDepth: 4 },
      node("name", { name }),
      node("constant", {
        value: fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom(`'"\\`, "/* //", null, true)),
      }),
      { arbitrary: node("binary", { operator, left: child, right: child }), weight: 6 },
      node("unary", { operator: fc.constantFrom("!", "~", "-"), operand: child }),
      node("conditional", { test: child, yes: child, no: child }),
      node("field", { target: child, name: fc.constantFrom("x", "in", "new", "0"), nullSafe: fc.boolean() }),
      node("method", { target: child, name, nullSafe: fc.boolean(), args: fc.array(child, { maxLength: 2 }) }),
      node("index", { target: child, index: child }),
      node("list", { items: fc.array(child, { maxLength: 2 }) }),
    ),
  };
});

/** The tree's tokens, with only the brackets that precedence needs. */
function tokensOf(node, loosest = -1) {
  const within = (rank, tokens) => (rank < loosest ? ["(", ...tokens, ")"] : tokens);
  const list = (items) => items.flatMap((item, index) => [...(index > 0 ? [","] : []), ...tokensOf(item)]);
  const member = () => [...tokensOf(node.target, 99), node.nullSafe ? "?." : ".", node.name];
  switch (node.kind) {
    case "name":
      return [node.name];
    case "constant":
      return [typeof node.value === "string" ? `'${node.value.replace(/['\\]/g, "\\$&")}'` : String(node.value)];
    case "binary": {
      const rank = rankOf(node.operator);
      const [left, right] = node.operator === "?:" ? [rank + 1, rank] : [rank, rank + 1];
      // A slash after a keyword would open a regular expression.
      const leftTokens = node.operator === "/" ? ["(", ...tokensOf(node.left), ")"] : tokensOf(node.left, left);
      return within(rank, [...leftTokens, node.operator, ...tokensOf(node.right, right)]);
    }
    case "unary":
      return within(50, [node.operator, ...tokensOf(node.operand, 50)]);
    case "conditional":
      return within(-1, [...tokensOf(node.test, 0), "?", ...tokensOf(node.yes), ":", ...tokensOf(node.no)]);
    case "field":
      return member();
    case "method":
      return [...member(), "(", ...list(node.args), ")"];
    case "index":
      return [...tokensOf(node.target, 99), "[", ...tokensOf(node.index), "]"];
    default:
      return ["[", ...list(node.items), "]"];
  }
}

const plain = (value) => JSON.parse(JSON.stringify(value, (key, item) => (key === "at" ? undefined : item)));

it("reads back any expression, whatever separates its tokens", async () => {
  const blank = fc.constantFrom(" ", "\r\n", "\t", " /* ' */ ", " // )\n");
  await fc.assert(
    fc.property(tree, blank, (expression, separator) => {
      const [statement] = parse(tokensOf(expression).join(separator)).body.statements;
      expect(plain(statement.value)).toEqual(plain(expression));
    }),
    SEED,
  );
});

it("compiles a damaged script or refuses it at a place inside it", async () => {
  const scripts = CASES.flatMap(({ cases }) => cases.map(({ script }) => script));
  const noise = fc.oneof(
    fc.string({ maxLength: 3 }),
    fc.constantFrom("(", "}", "new ", "->", "::", "/", "'", "[]", " def ", "?."),
  );
  let refused = 0;
  await fc.assert(
    fc.property(fc.constantFrom(...scripts), fc.nat(), fc.nat(6), noise, (script, place, removed, inserted) => {
      const at = place % script.length;
      const damaged = script.slice(0, at) + inserted + script.slice(at + removed);
      try {
        compileScript(damaged);
      } catch (error) {
        refused++;
        expect(error.kind, damaged).toBe("config");
        expect(Number(/^Painless, line 1, column (\d+): /.exec(error.message)[1])).toBeLessThanOrEqual(
          damaged.length + 1,
        );
      }
    }),
    { ...SEED, numRuns: 2000 },
  );
  expect(refused).toBeGreaterThan(1000);
});

it.each([
  ["ctx.a = 1;\r\n  ctx.b = ;", 'line 2, column 11: Expected a value but found ";".'],
  ["if (true) {", 'line 1, column 12: Expected "}" but found the end of the script.'],
  ["ctx.a = 'x", "line 1, column 9: This string is never closed."],
  ["/* x", "This comment is never closed."],
  ["ctx.a = 3000000000", "Write 3000000000L."],
  ["ctx.a =~ /(/", "line 1, column 10: /(/ is not a valid pattern"],
  ["switch (ctx.a) { }", "no switch statement"],
  ["try { } catch (Exception e) { } finally { }", "no finally block"],
  ["new Calendar()", "line 1, column 5: The class Calendar is not supported."],
  ["Normalizer.normalize(ctx.a)", "The class Normalizer is not supported."],
  ["java.nio.file.Files.readString(ctx.a)", "The class java.nio.file.Files is not supported."],
  [
    "if (false) { ctx.a.toLowercase() }",
    'column 20: The method toLowercase is not supported. Did you mean "toLowerCase"?',
  ],
  ["ctx.a.substring(1, 2, 3)", "The method substring is not supported with 3 arguments, only with 1 or 2."],
  ["String s = ctx.a; s.size()", "The method String.size is not supported."],
  ["Math.ulp(1)", "The method Math.ulp is not supported."],
  ["Locale.FRENCH", "The field Locale.FRENCH is not supported."],
  ["ctx.a.forEach(String::shout)", "The method String::shout is not supported."],
  ["Processors.bytes('1kb')", "The method Processors.bytes is not supported."],
  ["emit(1)", "The function emit is not supported."],
  ["cxt.a = 1", 'The variable "cxt" is not defined. Did you mean "ctx"?'],
  ["ctx.a.constructor()", "The method constructor is not supported."],
  ["Math.constructor", "The field Math.constructor is not supported."],
  ["(".repeat(5000), "nested too deeply"],
  [`ctx${".a".repeat(100_000)}`, "nested too deeply"],
])("refuses script %#, saying why", (source, message) => {
  expect(() => compileScript(source)).toThrow(
    expect.objectContaining({ kind: "config", message: expect.stringContaining(message) }),
  );
});
