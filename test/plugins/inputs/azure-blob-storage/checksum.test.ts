import { crc32 } from "node:zlib";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { joinSums, Summer } from "../../../../shared/plugins/inputs/azure-blob-storage/checksum.ts";

const chunks = fc.array(fc.uint8Array({ maxLength: 200 }).map(Buffer.from), { maxLength: 6 });

test("the sums of any slices join into the sum of the whole", async () => {
  await fc.assert(
    fc.property(chunks, (some) => {
      const parts = [...some, Buffer.alloc(70_000, some.length)];
      const whole = Buffer.concat(parts);
      expect(parts.map((part) => [part.length, crc32(part)]).reduce(joinSums, [0, 0])).toEqual([
        whole.length,
        crc32(whole),
      ]);
    }),
    { seed: 1 },
  );
});

test("bytes are summed only as far as they have been read, though their buffer is used again", async () => {
  await fc.assert(
    fc.property(chunks, fc.nat(300), (parts, lag) => {
      const [summer, whole] = [new Summer(7), Buffer.concat(parts)];
      let length = 0;
      for (const part of parts.map((each) => Buffer.from(each))) {
        length += part.length;
        summer.add(part, 7 + length - lag);
        part.fill(0);
      }
      const read = Math.max(0, length - (lag >> 1));
      expect(summer.sumTo(7 + read)).toEqual([read, crc32(whole.subarray(0, read))]);
    }),
    { seed: 2 },
  );
});
