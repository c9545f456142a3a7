import { expect, test } from "vitest";
import { layerFaults } from "../../scripts/layers.ts";

test.each([
  ["shared/core/event/a.ts", 'import type { B } from "../../engines/csv/row.ts";', /higher layer/],
  ["shared/engines/csv/a.ts", 'await import(\n"../../plugins/filters/csv.ts")', /higher layer/],
  ["shared/runtime/host.ts", 'export { b } from "../../cli/main.ts";', /higher layer/],
  ["shared/plugins/codecs/csv.ts", 'import { b } from "../filters/csv.ts";', /outside its own plugin/],
  ["shared/plugins/filters/kv/index.ts", 'import "../json.ts";', /outside its own plugin/],
  ["shared/plugins/filters/json.ts", 'import { b } from "../registry.ts";', /outside its own plugin/],
])("%s may not hold %s", (file, text, fault) => {
  expect(layerFaults(file, text)).toEqual([expect.stringMatching(fault)]);
});

test.each([
  ["shared/engines/painless/library/a.ts", 'import { b } from "../runtime/map.ts";'],
  ["shared/plugins/filters/kv/index.ts", 'import { b } from "./parser.ts";'],
  ["shared/plugins/registry.ts", 'import("./filters/json.ts")'],
  ["shared/runtime/host.ts", 'import { b } from "../plugins/registry.ts";'],
])("%s may hold %s", (file, text) => {
  expect(layerFaults(file, text)).toEqual([]);
});
