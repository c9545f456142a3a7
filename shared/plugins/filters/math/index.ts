import { setting, types } from "../../../core/config/setting.ts";
import type { Event } from "../../../core/event/event.ts";
import type { Outcome } from "../../../core/pipeline/filter.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { compileCalculation, SPELLINGS } from "./calculate.ts";
import { compileExpression, MOST_TOKENS } from "./expression.ts";
import { FUNCTIONS } from "./functions.ts";

const inCode = (names: Iterable<string>): string => Array.from(names, (name) => `\`${name}\``).join(", ");

export default defineFilter({
  name: "math",
  description: `Does arithmetic on fields, as a list of steps or as one expression.

Integers are exact at any size, and two integers give an integer: \`7 / 2\` is 3, but \`7 / 2.0\` and \`fdiv\` give 3.5. A timestamp counts as seconds since 1970. Text is not a number, so convert it first with \`mutate\`.

A step or expression is skipped, with no tag, if a field is missing or not a number, a divisor is zero, or the result is not a real number below about 1e308. The common options apply if any step had a result.`,
  settings: {
    calculate: setting(
      types.listOf(types.any),
      `Steps, each \`[operator, operand, operand, target]\`. An operand is a field, a number, or a register \`MEM[n]\` that an earlier step has as its target. The operators: ${SPELLINGS.map(([, ...names]) => inCode(names)).join("; ")}.`,
    ),
    expression: setting(
      types.string,
      `In place of \`calculate\`: up to ${MOST_TOKENS} numbers, \`[fields]\`, parentheses, operators (\`+ - * / % **\`, or \`^\` for \`**\`) and functions (${inCode(FUNCTIONS.keys())}).`,
    ),
    target: setting(types.field, "The field for the result of `expression`."),
  },
  differences: [
    "`expression` and `target` are additions.",
    "A fraction read from JSON is a binary float, as it is after `convert`, so `0.1 + 0.2` is `0.30000000000000004`. Logstash keeps it decimal.",
    "An integer to a negative power gives a float, and a float or power beyond about 1e308 skips the step.",
    "A skipped step is not logged.",
  ],
  examples: [
    {
      title: "Totals, and a rate by way of a register",
      config: `math {
  calculate => [
    ["add", "[sent]", "[received]", "[bytes]"],
    ["fdiv", "[bytes]", "[seconds]", "MEM[0]"],
    ["round", "MEM[0]", 1, "[bytes_per_second]"]
  ]
}`,
      input: '{"sent":700,"received":300,"seconds":3}',
      output: '{"sent":700,"received":300,"seconds":3,"bytes":1000,"bytes_per_second":333.3}',
    },
    {
      title: "An expression",
      config: 'math {\n  expression => "([sent] + [received]) * 8 / 1000.0"\n  target => "kilobits"\n}',
      input: '{"sent":1200,"received":350}\n{"sent":1200}',
      output: '{"sent":1200,"received":350,"kilobits":12.4}\n{"sent":1200}',
    },
  ],
  create({ calculate, expression, target }, context) {
    if (calculate) {
      if (expression !== undefined) context.report("expression", "set calculate or expression, not both");
      else if (target) context.report("target", "target goes with expression. Each step of calculate names its own.");
      const run = compileCalculation(calculate, context);
      return { filter: (event: Event): Outcome => (run(event) ? "matched" : "unmatched") };
    }
    if (expression === undefined) throw context.problem(undefined, "math needs calculate, or expression and target");
    if (!target) context.report("expression", "expression needs a target for its result");
    const evaluate = compileExpression(expression, (message, index) => context.problem("expression", message, index));
    return {
      filter(event: Event): Outcome {
        const result = evaluate(event);
        if (result === undefined) return "unmatched";
        target?.set(event, result);
        return "matched";
      },
    };
  },
});
