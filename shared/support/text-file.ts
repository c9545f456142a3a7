import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { codeOf, LogflumeError, messageOf } from "./errors.ts";
import { requirePackage } from "./require.ts";

export type UnicodeEncoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

const BYTE_ORDER_MARKS: readonly [UnicodeEncoding, Buffer][] = [
  ["utf-8", Buffer.of(0xef, 0xbb, 0xbf)],
  ["utf-32le", Buffer.of(0xff, 0xfe, 0, 0)],
  ["utf-32be", Buffer.of(0, 0, 0xfe, 0xff)],
  ["utf-16le", Buffer.of(0xff, 0xfe)],
  ["utf-16be", Buffer.of(0xfe, 0xff)],
];

/** The encoding that the first bytes of a file show, and the length of its byte-order mark. */
export function detectEncoding(head: Buffer): { encoding: UnicodeEncoding; markLength: number } | undefined {
  for (const [encoding, mark] of BYTE_ORDER_MARKS) {
    if (head.subarray(0, mark.length).equals(mark)) return { encoding, markLength: mark.length };
  }
  // Without a mark, UTF-16 shows as a zero in every other byte of its leading ASCII.
  if (head.length < 4) return undefined;
  if (head[0] && !head[1] && head[2] && !head[3]) return { encoding: "utf-16le", markLength: 0 };
  if (!head[0] && head[1] && !head[2] && head[3]) return { encoding: "utf-16be", markLength: 0 };
  return undefined;
}

const iconv = (): typeof import("iconv-lite") => requirePackage("iconv-lite");

export function isKnownCharset(charset: string): boolean {
  return /^utf-?8$/i.test(charset) || iconv().encodingExists(charset);
}

/** Decodes `bytes` in `charset`. UTF-8 that is not valid is taken for Windows-1252, as Windows tools write it. */
export function decodeBytes(bytes: Buffer, charset = "utf-8"): string {
  if (!/^utf-?8$/i.test(charset)) return iconv().decode(bytes, charset, { stripBOM: false });
  const text = bytes.toString("utf8");
  if (!text.includes("\ufffd") || isUtf8(bytes)) return text;
  // Any valid multi-byte character means damaged UTF-8, whose other characters must be kept.
  return /[\u0080-\ufffc]/.test(text) ? text : iconv().decode(bytes, "windows-1252");
}

/** The one reader of users' files: any common encoding and line ending gives the same text, with `\n`. */
export function decodeTextFile(bytes: Buffer, name: string): string {
  const found = detectEncoding(bytes);
  const body = bytes.subarray(found?.markLength ?? 0);
  const text = decodeBytes(body, found?.encoding).replace(/\r+\n|\r/g, "\n");
  const refuse = (index: number, cause: string): never => {
    throw new LogflumeError("config", `${name}:${text.slice(0, index).split("\n").length}: ${cause}`);
  };
  if (text.includes("\0")) refuse(text.indexOf("\0"), "this is not a text file. Save it as UTF-8 text.");
  if (text.includes("\ufffd") && !isUtf8(body)) {
    refuse(text.indexOf("\ufffd"), "the encoding is mixed or unknown. Save the file as UTF-8.");
  }
  // Western text has no four accents or symbols in a row; Cyrillic, Greek or Korean read as Windows-1252 is little else.
  const foreign = !found && !isUtf8(body) ? text.search(/([\u00a1-\u00ff])(?!\1)[\u00a1-\u00ff]{3}/) : -1;
  if (foreign >= 0)
    refuse(
      foreign,
      "this is neither UTF-8 nor Windows-1252, and its code page cannot be told. Save the file as UTF-8.",
    );
  return text;
}

const FILE_FAULTS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new LogflumeError("config", `cannot read ${path}: ${FILE_FAULTS[codeOf(error) ?? ""] ?? messageOf(error)}`);
  }
}

export function readTextFile(path: string): string {
  return decodeTextFile(readBytes(path), path);
}
