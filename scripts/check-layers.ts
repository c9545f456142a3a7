import { globSync, readFileSync } from "node:fs";
import { layerFaults } from "./layers.ts";

const faults = globSync("shared/**/*.ts").flatMap((file) =>
  layerFaults(file.replaceAll("\\", "/"), readFileSync(file, "utf8")),
);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
