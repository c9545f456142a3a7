import { isUtf8 } from "node:buffer";
import { requirePackage } from "../../support/require.ts";
import { decodeBytes } from "../../support/text-file.ts";

/** Lets framing treat every encoding as one byte a character. */
export interface Alphabet {
  /** The bytes in a code unit. */
  readonly width: number;
  /** One byte for each whole code unit of `bytes`. ASCII stays as it is. */
  narrow(bytes: Buffer): Buffer;
  /** How `text` looks in narrowed bytes. */
  spell(text: string): Buffer;
  decode(bytes: Buffer): string;
  /** Why `text`, which `bytes` gave, may not be what was written. */
  doubt(bytes: Buffer, text: string): string | undefined;
}

const OTHER = 0x80;
const NOT_UTF8 =
  "the text is not UTF-8, so it is read as Windows-1252. Set the codec's charset to the file's encoding.";

/** `marks` holds the characters that framing looks for, which must stay apart even if they are not ASCII. */
function wideAlphabet(width: 2 | 4, bigEndian: boolean, marks: string): Alphabet {
  const toByte = (unit: number): number => (unit < OTHER ? unit : OTHER + 1 + marks.indexOf(String.fromCharCode(unit)));
  return {
    width,
    narrow(bytes) {
      const narrowed = Buffer.allocUnsafe(Math.floor(bytes.length / width));
      for (let index = 0; index < narrowed.length; index++) {
        const unit = bigEndian ? bytes.readUIntBE(index * width, width) : bytes.readUIntLE(index * width, width);
        narrowed[index] = unit > 0xffff ? OTHER : toByte(unit);
      }
      return narrowed;
    },
    spell: (text) => Buffer.from(text.split("").map((unit) => toByte(unit.charCodeAt(0)))),
    decode: (bytes) => decodeBytes(bytes, `utf-${width * 8}${bigEndian ? "be" : "le"}`),
    doubt: () => undefined,
  };
}

export function alphabetOf(charset: string, marks = ""): Alphabet {
  const wide = /^(?:utf-?(16|32)|ucs-?([24]))-?(be|le)?$/i.exec(charset);
  if (wide) return wideAlphabet(wide[1] === "16" || wide[2] === "2" ? 2 : 4, /be/i.test(wide[3] ?? ""), marks);
  const isUtf8Charset = /^utf-?8$/i.test(charset);
  const misfit = `some bytes are not ${charset} text, and are replaced. Set the codec's charset to the file's encoding.`;
  return {
    width: 1,
    narrow: (bytes) => bytes,
    spell: (text) =>
      isUtf8Charset
        ? Buffer.from(text)
        : requirePackage<typeof import("iconv-lite")>("iconv-lite").encode(text, charset),
    decode: (bytes) => decodeBytes(bytes, charset),
    doubt(bytes, text) {
      if (isUtf8Charset && isUtf8(bytes)) return undefined;
      return text.includes("\ufffd") ? misfit : isUtf8Charset ? NOT_UTF8 : undefined;
    },
  };
}

/** Whether more bytes could change what the start of a file says about its encoding. */
export function mayShowEncodingLater(head: Buffer): boolean {
  return head.length < 4 && (!head[0] || !head[1] || head[0] >= 0xef);
}
