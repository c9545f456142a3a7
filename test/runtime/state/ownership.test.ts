import * as fc from "fast-check";
import { expect, test } from "vitest";
import { assignClaims } from "../../../shared/runtime/state/ownership.ts";

const input = (selection, more) => ({ family: "c", source: "c", selection, ...more });

/** The names of the state that the last version's inputs get, and which of them are warned. */
function afterEdits(...versions) {
  let assigned = { claims: [] };
  for (const inputs of versions) assigned = assignClaims(inputs, assigned.claims);
  return [assigned.claims.slice(0, versions.at(-1).length).map(({ name }) => name), [...assigned.warnings.keys()]];
}

const [a, b] = [input("a"), input("b")];

test.each([
  ["at first, twins are numbered as format 1 did", [[a, b]], ["c", "c (2)"], []],
  ["a twin keeps its own state when the other goes", [[a, b], [b]], ["c (2)"], []],
  [
    "twins can change places",
    [
      [a, b],
      [b, a],
    ],
    ["c (2)", "c"],
    [],
  ],
  ["a twin can be put in front", [[a], [b, a]], ["c (2)", "c"], []],
  ["an input that comes back finds its state", [[a, b], [b], [a, b]], ["c", "c (2)"], []],
  ["an id can be added", [[a], [input("a", { id: "x" })]], ["c"], []],
  ["an edited input goes on, with a warning", [[a], [b]], ["c"], [0]],
  ["an edited twin goes on by its id", [[a, input("b", { id: "x" })], [input("z", { id: "x" })]], ["c (2)"], [0]],
  ["a twin that is edited as the other goes starts afresh, with a warning", [[a, b], [input("z")]], ["c (3)"], [0]],
  [
    "another id and another selection are another input",
    [[input("a", { id: "x" })], [input("b", { id: "y" })]],
    ["c (2)"],
    [0],
  ],
  ["a new prefix keeps the cursors", [[a], [input("a", { source: "c/app/" })]], ["c"], [0]],
  [
    "a prefix with other blobs does not",
    [[input("a", { source: "c/x" })], [input("a", { source: "c/y" })]],
    ["c/y"],
    [],
  ],
  ["nor does another container", [[a], [input("a", { family: "c2", source: "c2" })]], ["c2"], []],
])("%s", (_title, versions, names, warned) => {
  expect(afterEdits(...versions)).toEqual([names, warned]);
});

test("whatever the edits, no two inputs share state, and an unedited pipeline keeps it in silence", async () => {
  const traits = fc.record({
    family: fc.constant("c"),
    source: fc.constantFrom("c", "c/a", "c/b"),
    selection: fc.constantFrom("1", "2", "3"),
    id: fc.constantFrom(undefined, "x", "y"),
  });
  await fc.assert(
    fc.property(
      fc.array(fc.array(traits, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 4 }),
      (versions) => {
        const [names] = afterEdits(...versions);
        expect(new Set(names).size).toBe(names.length);
        expect(afterEdits(...versions, versions.at(-1))).toEqual([names, []]);
      },
    ),
    { seed: 14 },
  );
});
