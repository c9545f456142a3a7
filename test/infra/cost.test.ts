import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ROOT } from "../helpers/cli.ts";
import { TABLES } from "./cost-model.ts";

test("the tables of docs/cost.md are those that `node test/infra/cost-model.ts` prints", () => {
  const page = readFileSync(`${ROOT}docs/cost.md`, "utf8");
  // The formatter pads the cells.
  const unpadded = (text) => text.replace(/ +/g, " ").replace(/-{2,}/g, "--");
  for (const table of TABLES) expect(unpadded(page)).toContain(unpadded(table));
});
