import { didYouMean } from "../../../support/nearest.ts";
import { findClass, findMethod, methodKeys } from "../library/classes.ts";
import type { JavaClass } from "../library/define.ts";
import { GLOBAL_FUNCTIONS } from "../library/field.ts";
import { dispatcher, invokerOf } from "../library/invoke.ts";
import { processorsClass } from "../library/processors.ts";
import { isNumberType } from "../runtime/numbers.ts";
import { run } from "../runtime/run.ts";
import { BOX_NAMES, type Def } from "../runtime/values.ts";
import { CompileProblem, type Expression, type ExpressionOf } from "../syntax/tree.ts";
import { classNamedBy, dottedName } from "./access.ts";
import { coerce } from "./coerce.ts";
import { compileExpression, compileValue } from "./expression.ts";
import { type Code, type Evaluate, type Frame, resolveType, type Scope } from "./scope.ts";

/** Refuses `name/arity`, saying what there is instead. */
export function unsupportedMember(at: number, what: string, key: string, known: Iterable<string>): never {
  const [name = "", arity] = key.split("/");
  const all = Array.from(known, (other) => other.split("/"));
  const arities = all.filter(([other]) => other === name).map(([, count]) => count);
  if (arities.length > 0 && arity !== undefined)
    throw new CompileProblem(
      at,
      `The ${what} is not supported with ${arity} arguments, only with ${arities.sort().join(" or ")}.`,
    );
  throw new CompileProblem(
    at,
    `The ${what} is not supported.${didYouMean(
      name,
      all.map(([other = ""]) => other),
    )}`,
  );
}

function compileArguments(args: Expression[], scope: Scope): (frame: Frame) => Def[] {
  const compiled = args.map((argument) => compileValue(argument, scope).evaluate);
  const none: Def[] = [];
  const [only] = compiled;
  if (!only) return () => none;
  return compiled.length === 1 ? (frame) => [only(frame)] : (frame) => compiled.map((argument) => argument(frame));
}

function compileStatic(node: { at: number; args: Expression[] }, owner: JavaClass, name: string, scope: Scope): Code {
  const key = `${name}/${node.args.length}`;
  const member = owner.statics?.get(key);
  const what = name === "new" ? `constructor of ${owner.name}` : `method ${owner.name}.${name}`;
  if (!member) unsupportedMember(node.at, what, key, owner.statics?.keys() ?? []);
  const invoke = invokerOf(member);
  const args = compileArguments(node.args, scope);
  const evaluate: Evaluate = (frame) => {
    const values = args(frame);
    run.at = node.at;
    return invoke(null, values);
  };
  return { type: name === "new" ? owner.name : member.returns, evaluate };
}

export function compileNew(node: ExpressionOf<"new">, scope: Scope): Code {
  const name = resolveType(node.type);
  return compileStatic(node, findClass(name) ?? { name }, "new", scope);
}

/** The static type of what a method returns. Refuses a method that the receiver cannot have. */
function returnType(at: number, receiver: string, name: string, key: string): string {
  const owner = isNumberType(receiver) ? BOX_NAMES[receiver] : receiver === "boolean" ? "Boolean" : receiver;
  if (methodKeys(owner).has(key)) return owner === "def" ? "def" : (findMethod(owner, key)?.returns ?? "def");
  unsupportedMember(at, `method ${owner === "def" ? "" : `${owner}.`}${name}`, key, methodKeys(owner));
}

export function compileMethod(node: ExpressionOf<"method">, scope: Scope): Code {
  const { at, name, nullSafe } = node;
  const isProcessors = dottedName(node.target, scope) === "Processors";
  const owner = isProcessors ? processorsClass(scope.unit.processors) : classNamedBy(node.target, scope);
  if (owner) return compileStatic(node, owner, name, scope);
  const { type: receiverType, evaluate: target } = compileExpression(node.target, scope);
  const key = `${name}/${node.args.length}`;
  const type = returnType(at, receiverType, name, key);
  const args = compileArguments(node.args, scope);
  const invoke = dispatcher("method", name, [key]);
  const evaluate: Evaluate = (frame) => {
    const receiver = target(frame);
    if (nullSafe && receiver === null) return null;
    const values = args(frame);
    run.at = at;
    return invoke(receiver, values);
  };
  return { type: nullSafe ? "def" : type, evaluate };
}

export function compileCall(node: ExpressionOf<"call">, scope: Scope): Code {
  const { functions } = scope.unit;
  const key = `${node.name}/${node.args.length}`;
  const callee = functions.get(key);
  if (!callee) {
    const builtIn = GLOBAL_FUNCTIONS.get(key);
    if (!builtIn)
      unsupportedMember(node.at, `function ${node.name}`, key, [...functions.keys(), ...GLOBAL_FUNCTIONS.keys()]);
    return compileStatic(node, { name: "", statics: GLOBAL_FUNCTIONS }, node.name, scope);
  }
  const args = node.args.map((argument, index) =>
    coerce(argument.at, compileValue(argument, scope), callee.parameters[index] ?? "def"),
  );
  return { type: callee.returns, evaluate: (frame) => callee.call(args.map((argument) => argument(frame))) };
}
