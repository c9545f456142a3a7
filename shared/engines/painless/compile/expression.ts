import { instanceTest } from "../library/classes.ts";
import { isNumberType, promote } from "../runtime/numbers.ts";
import { BOX_NAMES, type Def } from "../runtime/values.ts";
import type { Expression, ExpressionOf } from "../syntax/tree.ts";
import { compileField, compileIndex } from "./access.ts";
import { compileAssignment } from "./assign.ts";
import { compileCall, compileMethod, compileNew } from "./calls.ts";
import { asTest, cast, coerce } from "./coerce.ts";
import { compileLambda, compileReference } from "./functions.ts";
import { compileFilledArray, compileMap, compileNumber, compileRegex, compileSizedArray, listOf } from "./literals.ts";
import { compileBinary, compileUnary } from "./operators.ts";
import { type Code, constant, resolveType, type Scope } from "./scope.ts";

export function compileExpression(node: Expression, scope: Scope): Code {
  switch (node.kind) {
    case "constant":
      return constant(node.value === null ? "def" : typeof node.value === "string" ? "String" : "boolean", node.value);
    case "number":
      return compileNumber(node);
    case "regex":
      return compileRegex(node);
    case "name": {
      const { type, slot } = scope.get(node.at, node.name);
      return { type, evaluate: (frame) => frame[slot] as Def };
    }
    case "list":
      return listOf(
        "ArrayList",
        node.items.map((item) => compileValue(item, scope).evaluate),
      );
    case "map":
      return compileMap(node, scope);
    case "filledArray":
      return compileFilledArray(node, scope);
    case "sizedArray":
      return compileSizedArray(node, scope);
    case "field":
      return compileField(node, scope);
    case "index":
      return compileIndex(node, scope);
    case "method":
      return compileMethod(node, scope);
    case "call":
      return compileCall(node, scope);
    case "new":
      return compileNew(node, scope);
    case "unary":
      return compileUnary(node.at, node.operator, compileExpression(node.operand, scope));
    case "binary":
      return compileBinary(
        node.at,
        node.operator,
        compileExpression(node.left, scope),
        compileExpression(node.right, scope),
      );
    case "conditional":
      return compileConditional(node, scope);
    case "cast": {
      const type = resolveType(node.type);
      return { type, evaluate: cast(node.at, compileExpression(node.operand, scope), type) };
    }
    case "instanceof": {
      const type = resolveType(node.type);
      const test = instanceTest(isNumberType(type) ? BOX_NAMES[type] : type === "boolean" ? "Boolean" : type);
      const operand = coerce(node.at, compileExpression(node.operand, scope), "def");
      return { type: "boolean", evaluate: (frame) => test(operand(frame)) };
    }
    case "assign":
      return compileAssignment(node, scope);
    case "lambda":
      return compileLambda(node, scope);
    case "reference":
      return compileReference(node, scope);
  }
}

/** An expression whose value is stored or passed on. There `yes ? 1 : 2.0` is 1, where as an operand it is 1.0. */
export function compileValue(node: Expression, scope: Scope): Code {
  return node.kind === "conditional" ? compileConditional(node, scope, compileValue) : compileExpression(node, scope);
}

function compileConditional(node: ExpressionOf<"conditional">, scope: Scope, compile = compileExpression): Code {
  const test = asTest(node.test.at, compileExpression(node.test, scope));
  const left = compile(node.yes, scope);
  const right = compile(node.no, scope);
  let type = left.type === right.type ? left.type : "def";
  if (compile === compileExpression && isNumberType(left.type) && isNumberType(right.type))
    type = promote(left.type, right.type);
  const yes = type === "def" ? left.evaluate : coerce(node.at, left, type);
  const no = type === "def" ? right.evaluate : coerce(node.at, right, type);
  return { type, evaluate: (frame) => (test(frame) ? yes(frame) : no(frame)) };
}
