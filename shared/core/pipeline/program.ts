import type { PluginNode, Statement } from "../config/syntax.ts";
import type { Compilation } from "./compilation.ts";
import { compileCondition, type Test } from "./condition.ts";

/**
 * A section is flattened into numbered steps that only jump forward. Each event holds the number of its next step,
 * so a batch passes the steps one by one, keeps its order through conditionals, and reaches a filter all at once.
 */
export type Step<Action> =
  | { readonly kind: "branch"; readonly test: Test; next: number; otherwise: number }
  | { readonly kind: "action"; readonly action: Action; next: number };

export interface Program<Action> {
  readonly steps: readonly Step<Action>[];
  /** The first step of each top-level statement, then the number of steps. */
  readonly boundaries: readonly number[];
  readonly actions: readonly Action[];
}

/** A jump whose target is not yet known. */
type LooseEnd = (target: number) => void;

/** `compileAction` gives undefined for a plugin whose problems it has recorded. */
export async function compileProgram<Action>(
  statements: readonly Statement[],
  { env, problems }: Compilation,
  compileAction: (node: PluginNode) => Promise<Action | undefined>,
): Promise<Program<Action>> {
  const steps: Step<Action>[] = [];
  const connect = (ends: readonly LooseEnd[]): void => {
    for (const end of ends) end(steps.length);
  };
  const looseEnd = <Key extends string>(step: Record<Key, number>, key: Key): LooseEnd[] => [
    (target) => {
      step[key] = target;
    },
  ];

  async function add(statement: Statement, entering: LooseEnd[]): Promise<LooseEnd[]> {
    if (statement.kind === "plugin") {
      const action = await compileAction(statement);
      if (action === undefined) return entering;
      const step: Step<Action> = { kind: "action", action, next: -1 };
      connect(entering);
      steps.push(step);
      return looseEnd(step, "next");
    }
    const leaving: LooseEnd[] = [];
    let undecided = entering;
    for (const { condition, body } of statement.arms) {
      let ends = undecided;
      undecided = [];
      if (condition) {
        const test = problems.attempt(condition.place, () => compileCondition(condition, env)) ?? (() => false);
        const step: Step<Action> = { kind: "branch", test, next: -1, otherwise: -1 };
        connect(ends);
        steps.push(step);
        [ends, undecided] = [looseEnd(step, "next"), looseEnd(step, "otherwise")];
      }
      for (const inner of body) ends = await add(inner, ends);
      leaving.push(...ends);
    }
    return [...leaving, ...undecided];
  }

  const boundaries: number[] = [];
  for (const statement of statements) {
    boundaries.push(steps.length);
    connect(await add(statement, []));
  }
  const actions = steps.flatMap((step) => (step.kind === "action" ? [step.action] : []));
  return { steps, boundaries: [...boundaries, steps.length], actions };
}
