import * as fc from "fast-check";
import { test } from "vitest";
import { overlap } from "../../shared/support/wildcards.ts";

test("two patterns overlap exactly when some name matches both", async () => {
  const pattern = fc.string({ unit: fc.constantFrom("a", "b", "*"), maxLength: 4 });
  const names = [""];
  for (const name of names) if (name.length < 8) names.push(`${name}a`, `${name}b`);
  const holds = (left, right) => {
    const [first, second] = [left, right].map((text) => new RegExp(`^${text.replaceAll("*", ".*")}$`));
    return overlap(left, right) === names.some((name) => first.test(name) && second.test(name));
  };
  await fc.assert(fc.property(pattern, pattern, holds), { seed: 4, numRuns: 500 });
});
