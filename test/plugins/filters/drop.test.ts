import { expect, test } from "vitest";
import { filters } from "../../helpers/pipeline.ts";

const numbered = Array.from({ length: 2000 }, (_, n) => ({ n }));
const survivors = async (body) => (await filters(body)).run(...numbered);

test("drops everything by default, and nothing at 0", async () => {
  expect(await survivors("drop {}")).toEqual([]);
  expect(await survivors('drop { percentage => 0 add_tag => ["seen"] }')).toEqual(numbered);
});

test("a share is dropped, and the same events on a retry", async () => {
  const kept = await survivors("drop { percentage => 75 }");
  expect(Math.abs(kept.length - 500)).toBeLessThan(80);
  expect(await survivors("drop { percentage => 75 }")).toEqual(kept);
});

test("two filters choose independently", async () => {
  const kept = await survivors("drop { percentage => 50 } drop { percentage => 50 }");
  expect(Math.abs(kept.length - 500)).toBeLessThan(80);
});
