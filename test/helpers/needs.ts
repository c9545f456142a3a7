import { beforeEach, describe, test } from "vitest";
import { missingOf } from "../../scripts/test-programs/programs.ts";
import { explainLack, isCi } from "./skipped.ts";

/** A suite that runs `programs`. Without one it is skipped, and named at the end of the run. In CI it fails. */
export function describeNeeding(programs, title, suite) {
  const lack = { programs: missingOf(programs) };
  if (lack.programs.length === 0) return describe(title, suite);
  test(title, { skip: !isCi(), meta: { lack } }, () => {
    throw new Error(explainLack(lack));
  });
}

/** The same for every test of a file. */
export function fileNeeds(programs) {
  const lack = { programs: missingOf(programs) };
  beforeEach(({ task, skip }) => {
    if (lack.programs.length === 0) return;
    if (isCi()) throw new Error(explainLack(lack));
    Object.assign(task.meta, { lack, title: "every test" });
    skip();
  });
}
