import { raise } from "../runtime/exception.ts";
import { boxChar, toDouble } from "../runtime/numbers.ts";
import { type JavaClass, methods, statics } from "./define.ts";

const isCodePoint = (code: number): boolean => code >= 0 && code <= 0x10ffff;
const is =
  (kind: RegExp) =>
  (code: number): boolean =>
    isCodePoint(code) && kind.test(String.fromCodePoint(code));

export function codePointText(code: number): string {
  return isCodePoint(code)
    ? String.fromCodePoint(code)
    : raise("IllegalArgumentException", `Not a valid Unicode code point: ${code}`);
}

function changeCase(code: number, change: (text: string) => string): number {
  const changed = change(String.fromCharCode(code));
  return changed.length === 1 ? changed.charCodeAt(0) : code;
}

function digit(code: number, radix = 36): number {
  const value = radix < 2 ? Number.NaN : Number.parseInt(String.fromCharCode(code), radix);
  return Number.isNaN(value) ? -1 : value;
}

export const CHARACTER_CLASSES: JavaClass[] = [
  {
    name: "Character",
    parents: ["Comparable"],
    constants: { MIN_VALUE: ["char", boxChar(0)], MAX_VALUE: ["char", boxChar(0xffff)], MAX_RADIX: ["int", 36] },
    methods: methods(toDouble, { "char charValue()": (code) => code }),
    statics: statics({
      "boolean isDigit(int)": is(/\p{Nd}/u),
      "boolean isLetter(int)": is(/\p{L}/u),
      "boolean isLetterOrDigit(int)": is(/[\p{L}\p{Nd}]/u),
      "boolean isAlphabetic(int)": is(/\p{Alphabetic}/u),
      "boolean isUpperCase(int)": is(/\p{Uppercase}/u),
      "boolean isLowerCase(int)": is(/\p{Lowercase}/u),
      "boolean isSpaceChar(int)": is(/\p{Z}/u),
      "boolean isWhitespace(int)": (code) =>
        (code >= 0x1c && code <= 0x1f) || is(/(?![\xA0\u2007\u202F])[\t-\r\p{Z}]/u)(code),
      "boolean isISOControl(int)": is(/\p{Cc}/u),
      "char toUpperCase(char)": (code) => changeCase(code, (text) => text.toUpperCase()),
      "char toLowerCase(char)": (code) => changeCase(code, (text) => text.toLowerCase()),
      "int digit(int,int)": digit,
      "int getNumericValue(int)": digit,
      "char forDigit(int,int)": (value, radix) =>
        value >= 0 && value < radix && radix <= 36 ? value.toString(36).charCodeAt(0) : 0,
      "int compare(char,char)": (a, b) => a - b,
      "Character valueOf(char)": boxChar,
      "String toString(char)": String.fromCharCode,
      "char[] toChars(int)": (code) =>
        codePointText(code)
          .split("")
          .map((unit) => boxChar(unit.charCodeAt(0))),
    }),
  },
];
