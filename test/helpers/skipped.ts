// A lack is why tests cannot run here: `programs` that are not installed, or else a `cause` in words.

export const isCi = () => Boolean(process.env.CI) && process.env.CI !== "false";

export function explainLack({ programs, cause }) {
  if (programs.length === 0) return cause;
  const [names, packages] = ["name", "debianPackage"].map((key) => programs.map((program) => program[key]));
  return `Not installed: ${names.join(", ")}. On Debian or Ubuntu, run: sudo apt-get install ${packages.join(" ")}`;
}

function skippedForLack(vitest) {
  return vitest.state.getTestModules().flatMap((file) =>
    [...file.children.allTests("skipped")].flatMap((test) => {
      const { lack, title = test.name } = test.meta();
      return lack ? [{ lack, name: `${file.relativeModuleId}: ${title}` }] : [];
    }),
  );
}

function printSkipped(skipped) {
  if (skipped.length === 0) return;
  const lacks = skipped.map(({ lack }) => lack);
  const programs = [...new Map(lacks.flatMap((lack) => lack.programs).map((one) => [one.name, one])).values()];
  const others = lacks.filter((lack) => lack.programs.length === 0);
  const advice = new Set([...others, ...(programs.length > 0 ? [{ programs }] : [])].map(explainLack));
  process.stderr.write(
    ["These tests were skipped:", ...new Set(skipped.map(({ name }) => `  ${name}`)), ...advice, ""].join("\n"),
  );
}

/** A Vitest plugin that ends a run by naming what was skipped, and how to install it. It works with any reporter. */
export const reportSkipped = () => ({
  name: "report-skipped",
  configureVitest({ vitest, project }) {
    // Every project inherits the plugin.
    if (project === vitest.projects[0]) vitest.onClose(() => printSkipped(skippedForLack(vitest)));
  },
});

/**
 * A Vitest plugin that puts one skipped test in place of each test file, when the project's global setup provides a
 * `lack`. The files themselves cannot be loaded then, because they ask for their servers at once.
 */
export function skipFilesOnLack() {
  let provided;
  return {
    name: "skip-files-on-lack",
    configureVitest({ project }) {
      provided = () => project.getProvidedContext();
    },
    load(id) {
      const lack = id.endsWith(".test.ts") && provided().lack;
      if (!lack) return undefined;
      return `import { test } from "vitest"; test("every test", ${JSON.stringify({ skip: true, meta: { lack } })}, () => {});`;
    },
  };
}
