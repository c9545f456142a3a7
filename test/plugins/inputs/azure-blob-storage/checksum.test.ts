import { crc32 } from "node:zlib";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Summer } from "../../../../shared/plugins/inputs/azure-blob-storage/checksum.ts";

const bytes = fc.uint8Array({ maxLength: 200 }).map(Buffer.from);

test("a sum is carried on from an earlier one, only as far as the bytes have been read", async () => {
  await fc.assert(
    fc.property(bytes, fc.array(bytes, { maxLength: 6 }), fc.nat(300), (earlier, parts, lag) => {
      const summer = new Summer([earlier.length, crc32(earlier)]);
      let length = earlier.length;
      for (const part of parts) {
        length += part.length;
        summer.add(part, length - lag);
      }
      const read = Math.max(earlier.length, length - (lag >> 1));
      expect(summer.sumTo(read)).toEqual([read, crc32(Buffer.concat([earlier, ...parts]).subarray(0, read))]);
    }),
    { seed: 2 },
  );
});
