/** Loads the package in the current folder as the Functions worker does, and prints the names of its functions. */
import { readFileSync } from "node:fs";
import Module from "node:module";
import { pathToFileURL } from "node:url";

const names: string[] = [];
const registration = { dispose(): void {} };
const core = {
  log(): void {},
  setProgrammingModel(): void {},
  registerHook: () => registration,
  registerFunction({ name }: { name: string }): object {
    names.push(name);
    return registration;
  },
};

// The worker supplies this module in the same way. It is not on npm.
const loader = Module as unknown as { _load(name: string, ...rest: unknown[]): unknown };
const load = loader._load;
loader._load = (name, ...rest) => (name === "@azure/functions-core" ? core : load(name, ...rest));

try {
  await import(pathToFileURL(JSON.parse(readFileSync("package.json", "utf8")).main).href);
  process.stdout.write(`\n${JSON.stringify(names)}\n`, () => process.exit(0));
} catch (error) {
  process.stderr.write(error instanceof Error ? error.message : String(error), () => process.exit(1));
}
