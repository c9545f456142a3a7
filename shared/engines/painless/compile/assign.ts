import { explicitConversion } from "../library/convert.ts";
import { box, isNumberType, NARROW, numberTypeOf } from "../runtime/numbers.ts";
import { Boxed, type Def } from "../runtime/values.ts";
import { CompileProblem, type Expression, type ExpressionOf } from "../syntax/tree.ts";
import { elementType, fieldReader, fieldWriter, readIndex, writeIndex } from "./access.ts";
import { coerce } from "./coerce.ts";
import { compileExpression, compileValue } from "./expression.ts";
import { operation } from "./operators.ts";
import type { Code, Evaluate, Scope } from "./scope.ts";

/** Something assignable. Its owner and key are evaluated once, even for `+=`. */
interface Place {
  readonly type: string;
  readonly owner: Evaluate;
  readonly key: Evaluate;
  read(owner: Def, key: Def): Def;
  write(owner: Def, key: Def, value: Def): void;
}

function compilePlace(node: Expression, scope: Scope): Place {
  if (node.kind === "name") {
    const { type, slot, level } = scope.get(node.at, node.name);
    if (level < scope.level)
      throw new CompileProblem(node.at, `A lambda cannot assign to "${node.name}", which is declared outside it.`);
    return {
      type,
      owner: (frame) => frame,
      key: () => slot,
      read: (frame) => (frame as Def[])[slot] as Def,
      write: (frame, _key, value) => {
        (frame as Def[])[slot] = value;
      },
    };
  }
  if (node.kind === "index") {
    const { type, evaluate } = compileExpression(node.target, scope);
    const key = compileExpression(node.index, scope).evaluate;
    return { type: elementType(type), owner: evaluate, key, read: readIndex, write: writeIndex };
  }
  if (node.kind !== "field" || node.nullSafe)
    throw new CompileProblem(node.at, "Only a variable, a field after a plain dot, or an element can be assigned to.");
  return {
    type: "def",
    owner: compileExpression(node.target, scope).evaluate,
    key: () => node.name,
    read: fieldReader(node.at, node.name),
    write: fieldWriter(node.name),
  };
}

/** `x += y` casts the result back to the type of `x`. */
function castBack(type: string): (result: Def, previous: Def) => Def {
  if (type !== "def") return explicitConversion(type);
  return (result, previous) => {
    const was = numberTypeOf(previous);
    if (!was) return result;
    return previous instanceof Boxed ? box(was, NARROW[was](result)) : NARROW[was](result);
  };
}

export function compileAssignment(node: ExpressionOf<"assign">, scope: Scope): Code {
  const { type, owner, key, read, write } = compilePlace(node.target, scope);
  const value = compileValue(node.value, scope);
  if (node.operator === "") {
    // Containers hold integers as the document does, with no width.
    const keepsNoWidth = node.target.kind !== "name" && type === "def" && isNumberType(value.type);
    const converted = keepsNoWidth ? value.evaluate : coerce(node.value.at, value, type);
    return {
      type,
      evaluate: (frame) => {
        const container = owner(frame);
        const position = key(frame);
        const result = converted(frame);
        write(container, position, result);
        return result;
      },
    };
  }
  const { apply } = operation(node.at, node.operator, type, value.type);
  const convert = castBack(type);
  return {
    type,
    evaluate: (frame) => {
      const container = owner(frame);
      const position = key(frame);
      const previous = read(container, position);
      const result = convert(apply(previous, value.evaluate(frame)), previous);
      write(container, position, result);
      return node.postfix ? previous : result;
    },
  };
}
