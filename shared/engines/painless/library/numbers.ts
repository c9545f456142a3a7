import { float, integer } from "../../../core/event/numbers.ts";
import { raise, wrongType } from "../runtime/exception.ts";
import { LONG_MAX, LONG_MIN, NARROW, toDouble, toInt, toLong, wrapLong } from "../runtime/numbers.ts";
import { BITS, compare, textOf } from "../runtime/object.ts";
import type { Def, Long } from "../runtime/values.ts";
import { itself, type JavaClass, type Members, methods, statics } from "./define.ts";

const DECIMAL = /^[+-]?(?:NaN|Infinity|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?[fFdD]?)$/;

function badNumber(text: Def, radix = 10): never {
  if (text === null) raise("NumberFormatException", "Cannot parse null string: null");
  raise("NumberFormatException", `For input string: "${textOf(text)}"${radix === 10 ? "" : ` under radix ${radix}`}`);
}

/** Reads digits with an optional sign. A number that needs more than `maxBits` is refused. */
export function parseDigits(text: Def, radix: number, maxBits: number): bigint {
  if (typeof text !== "string") return text === null ? badNumber(text) : wrongType(text, "String");
  const digits = text.replace(/^[+-]/, "");
  if (digits === "" || radix < 2 || radix > 36) badNumber(text, radix);
  let value = 0n;
  for (const character of digits) {
    const digit = Number.parseInt(character, radix);
    if (Number.isNaN(digit) || value >> BigInt(maxBits) > 0n) badNumber(text, radix);
    value = value * BigInt(radix) + BigInt(digit);
  }
  return text.startsWith("-") ? -value : value;
}

function parseSigned(bits: number, text: Def, radix = 10): Long {
  if (bits >= 32 && radix === 10 && typeof text === "string" && /^\d{1,9}$/.test(text)) return Number(text);
  const value = parseDigits(text, radix, bits);
  return BigInt.asIntN(bits, value) === value ? integer(value) : badNumber(text, radix);
}

function parseUnsigned(bits: number, text: Def, radix = 10): Long {
  const value = parseDigits(text, radix, bits);
  return BigInt.asUintN(bits, value) === value ? integer(BigInt.asIntN(bits, value)) : badNumber(text, radix);
}

function parseDouble(text: string): number {
  const trimmed = text.trim();
  if (trimmed === "") raise("NumberFormatException", "empty String");
  return DECIMAL.test(trimmed) ? Number.parseFloat(trimmed) : badNumber(trimmed);
}

/** The statics that Byte, Short, Integer and Long share, for one of them. */
function integerStatics(name: string, type: "byte" | "short" | "int" | "long", bits: number): Members {
  const unsigned = (value: Long, radix = 10): string => BigInt.asUintN(bits, BigInt(value)).toString(validRadix(radix));
  const table = statics({
    "# parse@(def)": (text) => parseSigned(bits, text),
    "# parse@(def,int)": (text, radix) => parseSigned(bits, text, radix),
    "# parseUnsigned@(def)": (text) => parseUnsigned(bits, text),
    "# parseUnsigned@(def,int)": (text, radix) => parseUnsigned(bits, text, radix),
    "# valueOf(def)": (value) => (typeof value === "string" ? parseSigned(bits, value) : NARROW[type](value)),
    "# valueOf(def,int)": (text, radix) => parseSigned(bits, text, radix),
    "# decode(String)": (text) => {
      const [, sign = "", prefix, digits = ""] = /^([+-]?)(0[xX]|#|0(?=.))?(.*)$/s.exec(text) ?? [];
      return parseSigned(bits, sign + digits, prefix === undefined ? 10 : prefix === "0" ? 8 : 16);
    },
    "String toString(long)": textOf,
    "String toString(long,int)": (value, radix) => BigInt(value).toString(validRadix(radix)),
    "String toHexString(long)": (value) => unsigned(value, 16),
    "String toOctalString(long)": (value) => unsigned(value, 8),
    "String toBinaryString(long)": (value) => unsigned(value, 2),
    "String toUnsignedString(long)": unsigned,
    "String toUnsignedString(long,int)": unsigned,
    "long toUnsignedLong(long)": (value) => wrapLong(BigInt(unsigned(value))),
    "int toUnsignedInt(long)": (value) => toInt(BigInt(unsigned(value))),
    "int bitCount(long)": (value) => unsigned(value, 2).replaceAll("0", "").length,
    "int numberOfLeadingZeros(long)": (value) => bits - unsigned(value, 2).replace(/^0/, "").length,
    "int numberOfTrailingZeros(long)": (value) => (value ? unsigned(value, 2).replace(/^.*1/, "").length : bits),
    "# highestOneBit(long)": (value) =>
      value ? parseUnsigned(bits, "1".padEnd(unsigned(value, 2).length, "0"), 2) : 0,
    "# reverseBytes(long)": (value) =>
      parseUnsigned(
        bits,
        Buffer.from(unsigned(value, 16).padStart(bits / 4, "0"), "hex")
          .reverse()
          .toString("hex"),
        16,
      ),
    "int compare(long,long)": compare,
    "int signum(long)": (value) => compare(value, 0),
    "# max(long,long)": (a, b) => (compare(a, b) > 0 ? a : b),
    "# min(long,long)": (a, b) => (compare(a, b) < 0 ? a : b),
    "# sum(long,long)": (a, b) => NARROW[type](wrapLong(BigInt(a) + BigInt(b))),
  });
  return new Map(
    Array.from(table, ([key, member]) => {
      const returns = member.returns === "#" ? (/^(?:valueOf|decode)/.test(key) ? name : type) : member.returns;
      return [key.replace("@", name.replace("Integer", "Int")), { ...member, returns }];
    }),
  );
}

const validRadix = (radix: number): number => (radix >= 2 && radix <= 36 ? radix : 10);

function integerClass(name: string, type: "byte" | "short" | "int" | "long", bits: number): JavaClass {
  const [min, max] = bits === 64 ? [LONG_MIN, LONG_MAX] : [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1];
  return {
    name,
    parents: ["Number"],
    statics: integerStatics(name, type, bits),
    constants: { MIN_VALUE: [type, min], MAX_VALUE: [type, max], SIZE: ["int", bits], BYTES: ["int", bits / 8] },
  };
}

function floatingClass(name: string, type: "float" | "double", range: [number, number], own: Members): JavaClass {
  const constants = {
    MIN_VALUE: range[0],
    MAX_VALUE: range[1],
    NaN: Number.NaN,
    POSITIVE_INFINITY: 1 / 0,
    NEGATIVE_INFINITY: -1 / 0,
  };
  const isInfinite = (value: number): boolean => Math.abs(value) === Number.POSITIVE_INFINITY;
  const shared = statics({
    "def valueOf(def)": (value) => NARROW[type](typeof value === "string" ? float(parseDouble(value)) : value),
    "String toString(double)": (value) => textOf(NARROW[type](float(value))),
    "boolean isNaN(double)": Number.isNaN,
    "boolean isFinite(double)": Number.isFinite,
    "boolean isInfinite(double)": isInfinite,
    "int compare(double,double)": (a, b) => compare(float(a), float(b)),
  });
  return {
    name,
    parents: ["Number"],
    statics: new Map([...shared, ...own]),
    methods: methods(toDouble, { "boolean isNaN()": Number.isNaN, "boolean isInfinite()": isInfinite }),
    constants: Object.fromEntries(
      Object.entries(constants).map(([key, value]) => [key, [type, NARROW[type](float(value))]]),
    ),
  };
}

/** Writes bits as one type so that they can be read as another. */
function bitsAfter(write: (bits: DataView) => void): DataView {
  write(BITS);
  return BITS;
}

export const NUMBER_CLASSES: JavaClass[] = [
  {
    name: "Number",
    parents: ["Comparable"],
    methods: methods(itself<Def>, {
      "byte byteValue()": NARROW.byte,
      "short shortValue()": NARROW.short,
      "int intValue()": toInt,
      "long longValue()": toLong,
      "float floatValue()": toDouble,
      "double doubleValue()": toDouble,
    }),
  },
  integerClass("Byte", "byte", 8),
  integerClass("Short", "short", 16),
  integerClass("Integer", "int", 32),
  integerClass("Long", "long", 64),
  floatingClass(
    "Float",
    "float",
    [2 ** -149, 3.4028234663852886e38],
    statics({
      "float parseFloat(String)": parseDouble,
      "float intBitsToFloat(int)": (value) => bitsAfter((bits) => bits.setInt32(0, value)).getFloat32(0),
      "int floatToIntBits(float)": (value) => bitsAfter((bits) => bits.setFloat32(0, value)).getInt32(0),
    }),
  ),
  floatingClass(
    "Double",
    "double",
    [Number.MIN_VALUE, Number.MAX_VALUE],
    statics({
      "double parseDouble(String)": parseDouble,
      "double max(double,double)": Math.max,
      "double min(double,double)": Math.min,
      "double sum(double,double)": (a, b) => a + b,
      "double longBitsToDouble(long)": (value) => bitsAfter((bits) => bits.setBigInt64(0, BigInt(value))).getFloat64(0),
      "long doubleToLongBits(double)": (value) =>
        integer(bitsAfter((bits) => bits.setFloat64(0, value)).getBigInt64(0)),
    }),
  ),
];
