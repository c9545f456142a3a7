import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { inflate, inflateIfGzip } from "../../../shared/engines/framing/gzip.ts";

const TEXT = Array.from({ length: 30_000 }, (_, index) => `line ${index}\n`).join("");

async function drain(chunks) {
  let text = "";
  try {
    for await (const chunk of chunks) text += chunk;
    return { text };
  } catch (error) {
    return { text, error };
  }
}

test("members follow each other, and padding after them is passed over", async () => {
  expect(await drain(inflate([gzipSync(TEXT), gzipSync("more"), Buffer.alloc(40_000)]))).toEqual({
    text: `${TEXT}more`,
  });
});

test("data that is cut short gives all before the cut, and says that more may come", async () => {
  const { text, error } = await drain(inflate([gzipSync(TEXT).subarray(0, -8)]));
  expect(text).toBe(TEXT);
  expect(error).toMatchObject({ kind: "malformed", isCutShort: true });
});

test("a wrong checksum is damage", async () => {
  const bytes = gzipSync(TEXT);
  bytes[bytes.length - 6] ^= 1;
  expect((await drain(inflate([bytes]))).error).toMatchObject({ kind: "malformed", isCutShort: false });
});

test("it stops at the limit", async () => {
  const { text, error } = await drain(inflate([gzipSync(TEXT)], 100_000));
  expect(text.length).toBeLessThanOrEqual(100_000);
  expect(error.kind).toBe("too_large");
});

test.each([gzipSync("some text"), Buffer.from("some text")])(
  "gzip is told from text, byte by byte %#",
  async (bytes) => {
    async function* trickle() {
      for (const byte of bytes) yield Buffer.of(byte);
    }
    expect(await drain(inflateIfGzip(trickle()))).toEqual({ text: "some text" });
  },
);
