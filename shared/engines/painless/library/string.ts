import { hash } from "node:crypto";
import { asCollection } from "../runtime/collection.ts";
import { checkIndex, raise, wrongType } from "../runtime/exception.ts";
import { boxChar, numberTypeOf, toInt } from "../runtime/numbers.ts";
import { compare, joinText, textOf } from "../runtime/object.ts";
import { spend, spendOnText } from "../runtime/run.ts";
import type { Def } from "../runtime/values.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";
import { formatText } from "./format.ts";
import { REGEX_TEXT_METHODS } from "./matcher.ts";
import { Stream } from "./stream.ts";

const OUT_OF_RANGE = "StringIndexOutOfBoundsException";

/** Pays for a pass over the text. */
export function scanned(text: string): string {
  spendOnText(text.length);
  return text;
}

export function substring(text: string, from: number, to = text.length): string {
  if (from < 0 || from > to || to > text.length) raise(OUT_OF_RANGE, `begin ${from}, end ${to}, length ${text.length}`);
  return text.slice(from, to);
}

function trim(text: string): string {
  let from = 0;
  let to = text.length;
  while (from < to && text.charCodeAt(from) <= 32) from++;
  while (from < to && text.charCodeAt(to - 1) <= 32) to--;
  spend((text.length - (to - from)) >> 5);
  return text.slice(from, to);
}

function replace(text: string, target: string, replacement: string): string {
  if (!scanned(text).includes(target)) return text;
  const parts = target === "" ? ["", ...text.split(""), ""] : text.split(target);
  spend(parts.length >> 2);
  spendOnText(text.length + (parts.length - 1) * (replacement.length - target.length));
  return parts.join(replacement);
}

function splitOnToken(text: string, token: string, limit = -1): string[] {
  if (token === "") return [text];
  const parts = scanned(text).split(token);
  spend(parts.length);
  return limit > 0 && parts.length > limit ? [...parts.slice(0, limit - 1), parts.slice(limit - 1).join(token)] : parts;
}

function indexOf(text: string, part: string, from = 0): number {
  const index = text.indexOf(part, from);
  spendOnText(Math.max(0, (index < 0 ? text.length : index) - Math.max(0, from)));
  return index;
}

export function toBytes(buffer: Buffer): Def[] {
  spend(buffer.length >> 2);
  return Array.from(new Int8Array(buffer));
}

export function fromBytes(bytes: Def[]): Buffer {
  spend(bytes.length >> 2);
  return Buffer.from(bytes.map(toInt));
}

function encodingOf(charset: Def): BufferEncoding {
  const name = textOf(charset).toUpperCase();
  if (name === "UTF-8" || name === "UTF8") return "utf8";
  if (name === "UTF-16LE") return "utf16le";
  return name === "ISO-8859-1" || name === "US-ASCII"
    ? "latin1"
    : raise("IllegalArgumentException", `the charset ${name} is not supported`);
}

const digestOf =
  (algorithm: string) =>
  (text: string): string =>
    hash(algorithm, scanned(text));
const fold = (text: string): string => scanned(text).toUpperCase().toLowerCase();
const joinable = (item: Def): string =>
  numberTypeOf(item) || typeof item === "boolean" ? wrongType(item, "CharSequence") : textOf(item);
const charsToText = (chars: Def[]): string => joinText(chars, "");
const chars = (text: string): Def[] => {
  spend(text.length);
  return Array.from({ length: text.length }, (_, index) => boxChar(text.charCodeAt(index)));
};

export const STRING_CLASSES: JavaClass[] = [
  {
    name: "CharSequence",
    methods: new Map([
      ...REGEX_TEXT_METHODS,
      ...methods(textOf, {
        "int length()": (text) => text.length,
        "boolean isEmpty()": (text) => text === "",
        "char charAt(int)": (text, index) => text.charCodeAt(checkIndex(index, text.length, OUT_OF_RANGE)),
        "int codePointAt(int)": (text, index) => text.codePointAt(checkIndex(index, text.length, OUT_OF_RANGE)),
        "String substring(int)": substring,
        "String substring(int,int)": substring,
        "String subSequence(int,int)": substring,
        "Stream chars()": (text) => new Stream(chars(text).map(toInt)),
        "int indexOf(String)": indexOf,
        "int indexOf(String,int)": indexOf,
        "int lastIndexOf(String)": (text, part) => scanned(text).lastIndexOf(part),
        "int lastIndexOf(String,int)": (text, part, from) => (from < 0 ? -1 : scanned(text).lastIndexOf(part, from)),
      }),
    ]),
  },
  {
    name: "String",
    parents: ["CharSequence", "Comparable"],
    statics: statics({
      "def new()": () => "",
      "def new(def)": (source) => (Array.isArray(source) ? fromBytes(source).toString() : textOf(source)),
      "def new(List,def)": (bytes, charset) => fromBytes(bytes).toString(encodingOf(charset)),
      "String valueOf(def)": textOf,
      "String copyValueOf(List)": charsToText,
      "String join(String,def)": (separator, items) => joinText(asCollection(items).items(), separator, joinable),
      "String format(String,List)": formatText,
      "String format(def,String,List)": (_locale, format, args) => formatText(format, args),
    }),
    methods: methods(itself<string>, {
      "boolean contains(String)": (text, part) => indexOf(text, part) >= 0,
      "boolean startsWith(String)": (text, prefix) => text.startsWith(prefix),
      "boolean startsWith(String,int)": (text, prefix, at) =>
        at >= 0 && at <= text.length && text.startsWith(prefix, at),
      "boolean regionMatches(int,String,int,int)": (text, at, other, from, length) =>
        Math.min(at, from) >= 0 &&
        from + length <= other.length &&
        text.startsWith(other.slice(from, from + length), at),
      "boolean endsWith(String)": (text, suffix) => text.endsWith(suffix),
      "boolean contentEquals(def)": (text, other) => text === textOf(other),
      "boolean equalsIgnoreCase(def)": (text, other) =>
        other !== null &&
        (typeof other !== "string"
          ? wrongType(other, "String")
          : text.length === other.length && fold(text) === fold(other)),
      "int compareToIgnoreCase(String)": (text, other) => compare(fold(text), fold(other)),
      "boolean isBlank()": (text) => scanned(text).trim() === "",
      "String concat(String)": (text, other) => scanned(text + other),
      "String toLowerCase()": (text) => scanned(text).toLowerCase(),
      "String toLowerCase(def)": (text) => scanned(text).toLowerCase(),
      "String toUpperCase()": (text) => scanned(text).toUpperCase(),
      "String toUpperCase(def)": (text) => scanned(text).toUpperCase(),
      "String trim()": trim,
      "String strip()": (text) => scanned(text).trim(),
      "String replace(String,String)": replace,
      "String[] splitOnToken(String)": splitOnToken,
      "String[] splitOnToken(String,int)": splitOnToken,
      "char[] toCharArray()": chars,
      "byte[] getBytes()": (text) => toBytes(Buffer.from(text)),
      "byte[] getBytes(def)": (text, charset) => toBytes(Buffer.from(text, encodingOf(charset))),
      "String encodeBase64()": (text) => scanned(Buffer.from(text).toString("base64")),
      "String decodeBase64()": (text) => decodeBase64(text, "base64").toString(),
      "String sha1()": digestOf("sha1"),
      "String sha256()": digestOf("sha256"),
      "String sha512()": digestOf("sha512"),
    }),
  },
];

/** Node skips what it cannot decode; Java refuses it. */
export function decodeBase64(text: string, alphabet: "base64" | "base64url"): Buffer {
  const padding = text.endsWith("==") ? 2 : Number(text.endsWith("="));
  const digits = scanned(text).slice(0, text.length - padding);
  const illegal = (alphabet === "base64" ? /[^A-Za-z\d+/]/ : /[^\w-]/).exec(digits)?.[0];
  if (illegal) raise("IllegalArgumentException", `Illegal base64 character ${illegal.charCodeAt(0).toString(16)}`);
  if (digits.length % 4 === 1 || (padding > 0 && text.length % 4 !== 0))
    raise("IllegalArgumentException", "Input byte array has wrong 4-byte ending unit");
  return Buffer.from(digits, alphabet);
}
