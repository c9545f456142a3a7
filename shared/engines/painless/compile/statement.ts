import { instanceTest } from "../library/classes.ts";
import { explicitConversion } from "../library/convert.ts";
import { asCollection } from "../runtime/collection.ts";
import { JavaException, raise, rethrow } from "../runtime/exception.ts";
import { run, spend } from "../runtime/run.ts";
import { classNameOf, type Def } from "../runtime/values.ts";
import { CompileProblem, type Expression, type Statement, type StatementOf } from "../syntax/tree.ts";
import { asTest, coerce, defaultOf } from "./coerce.ts";
import { compileExpression, compileValue } from "./expression.ts";
import { constant, type Frame, resolveType, type Scope } from "./scope.ts";

/** Runs a statement, and says how it left if it did not run to its end. */
export type Execute = (frame: Frame) => "break" | "continue" | "return" | undefined;

/** The body of a script, function or lambda: a last statement that is an expression gives the result. */
export function compileBody(node: Statement, scope: Scope): Execute {
  return compileStatement(node, scope, scope.returns !== "void");
}

function compileStatement(node: Statement, scope: Scope, isLast = false): Execute {
  const { at } = node;
  switch (node.kind) {
    case "block": {
      const inner = scope.block();
      return sequence(
        node.statements.map((child, index) =>
          compileStatement(child, inner, isLast && index === node.statements.length - 1),
        ),
      );
    }
    case "expression": {
      if (isLast) return compileReturn(at, node.value, scope);
      const { evaluate } = compileExpression(node.value, scope);
      return (frame) => {
        run.at = at;
        evaluate(frame);
        return undefined;
      };
    }
    case "return":
      return compileReturn(at, node.value, scope);
    case "declare":
      return compileDeclaration(node, scope);
    case "if": {
      const test = compileTest(node.test, scope);
      const yes = compileStatement(node.yes, scope, isLast);
      const no = node.no && compileStatement(node.no, scope, isLast);
      return (frame) => (test(frame) ? yes(frame) : no?.(frame));
    }
    case "loop":
      return compileLoop(node, scope.block(true));
    case "each":
      return compileEach(node, scope.block(true));
    case "try":
      return compileTry(node, scope, isLast);
    case "throw": {
      const { evaluate } = compileExpression(node.value, scope);
      return (frame) => {
        const exception = evaluate(frame);
        run.at = at;
        return rethrow(exception);
      };
    }
    case "break":
    case "continue": {
      const { kind } = node;
      if (!scope.inLoop) throw new CompileProblem(at, `"${kind}" is outside a loop.`);
      return () => kind;
    }
  }
}

function sequence(steps: Execute[]): Execute {
  if (steps.length === 1) return steps[0] as Execute;
  return (frame) => {
    for (const step of steps) {
      const exit = step(frame);
      if (exit) return exit;
    }
    return undefined;
  };
}

function compileTest(node: Expression, scope: Scope): (frame: Frame) => boolean {
  const test = asTest(node.at, compileExpression(node, scope));
  return (frame) => {
    run.at = node.at;
    return test(frame);
  };
}

function compileReturn(at: number, node: Expression | undefined, scope: Scope): Execute {
  const code = node ? compileValue(node, scope) : constant("def", null);
  const value = scope.returns === "def" || scope.returns === "void" ? code.evaluate : coerce(at, code, scope.returns);
  return (frame) => {
    run.at = at;
    frame[0] = value(frame);
    return "return";
  };
}

function compileDeclaration(node: StatementOf<"declare">, scope: Scope): Execute {
  const type = resolveType(node.type);
  const steps = node.variables.map(({ at, name, value }): Execute => {
    const initial = value ? coerce(value.at, compileValue(value, scope), type) : (): Def => defaultOf(type);
    const { slot } = scope.declare(at, name, type);
    return (frame) => {
      run.at = at;
      frame[slot] = initial(frame);
      return undefined;
    };
  });
  return sequence(steps);
}

function compileLoop(node: StatementOf<"loop">, scope: Scope): Execute {
  const start = node.start && compileStatement(node.start, scope);
  const test = node.test ? compileTest(node.test, scope) : (): boolean => true;
  const update = node.update && compileExpression(node.update, scope).evaluate;
  const body = compileStatement(node.body, scope);
  return (frame) => {
    start?.(frame);
    for (let going = node.bodyFirst || test(frame); going; going = test(frame)) {
      spend(1);
      const exit = body(frame);
      if (exit === "return") return exit;
      if (exit === "break") break;
      update?.(frame);
    }
    return undefined;
  };
}

const isIterable = instanceTest("Iterable");

function compileEach(node: StatementOf<"each">, scope: Scope): Execute {
  const source = compileExpression(node.source, scope).evaluate;
  const type = resolveType(node.variable.type);
  const convert = explicitConversion(type);
  const { slot } = scope.declare(node.variable.at, node.variable.name, type);
  const body = compileStatement(node.body, scope);
  return (frame) => {
    run.at = node.at;
    const items = source(frame);
    if (items !== null && !isIterable(items))
      raise("IllegalArgumentException", `Cannot iterate over [${classNameOf(items)}]`);
    for (const iterator = asCollection(items).iterator(); iterator.hasNext(); ) {
      frame[slot] = convert(iterator.next());
      const exit = body(frame);
      if (exit === "return") return exit;
      if (exit === "break") break;
    }
    return undefined;
  };
}

function compileTry(node: StatementOf<"try">, scope: Scope, isLast: boolean): Execute {
  const body = compileStatement(node.body, scope, isLast);
  const handlers = node.catches.map(({ type, name, body: handler }) => {
    const inner = scope.block();
    const className = resolveType(type);
    if (!className.endsWith("Exception")) throw new CompileProblem(type.at, `${className} is not an exception.`);
    const { slot } = inner.declare(type.at, name, className);
    return { catches: instanceTest(className), slot, execute: compileStatement(handler, inner, isLast) };
  });
  return (frame) => {
    const { depth } = run;
    try {
      return body(frame);
    } catch (error) {
      if (!(error instanceof JavaException)) throw error;
      const handler = handlers.find(({ catches }) => catches(error));
      if (!handler) throw error;
      spend(20);
      run.depth = depth;
      frame[handler.slot] = error;
      return handler.execute(frame);
    }
  };
}
