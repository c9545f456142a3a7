import { float, integer } from "../../../core/event/numbers.ts";
import type { Value } from "../../../core/event/value.ts";
import { parseAddress } from "../../network/address.ts";
import { shortestFloat } from "../../painless/runtime/object.ts";
import { fail } from "../failure.ts";
import { javaText } from "../java.ts";
import { mapField, type ProcessorFactory } from "../processor.ts";

/** Undefined if the text is not of the type. */
type Reader = (text: string) => Value | undefined;

function integerReader(bits: number): Reader {
  return (text) => {
    if (/^-?\d{1,9}$/.test(text)) return Number(text) + 0;
    const [, sign, digits] = /^(?:(-)|\+)?(\d+|0x[\da-fA-F]+)$/.exec(text) ?? [];
    if (digits === undefined) return undefined;
    const value = sign ? -BigInt(digits) : BigInt(digits);
    return BigInt.asIntN(bits, value) === value ? integer(value) : undefined;
  };
}

const DECIMAL = /^\s*(?:([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)[dDfF]?|([+-]?Infinity|NaN))\s*$/;

function floatReader(single: boolean): Reader {
  return (text) => {
    const match = DECIMAL.exec(text);
    if (!match) return undefined;
    const exact = Number(match[1] ?? match[2]);
    const value = single ? Math.fround(exact) : exact;
    // JSON has no infinity, so Elasticsearch writes it as text.
    if (!Number.isFinite(value)) return String(value);
    return float(single ? shortestFloat(value) : value);
  };
}

const READERS = {
  integer: integerReader(32),
  long: integerReader(64),
  float: floatReader(true),
  double: floatReader(false),
  boolean: (text) => (/^(?:true|false)$/i.test(text) ? text.length === 4 : undefined),
  ip: (text) => (text.startsWith("[") || parseAddress(text) === undefined ? undefined : text),
  string: (text) => text,
} satisfies Record<string, Reader>;

export type Conversion = (value: Value) => Value;

function strict(
  type: keyof typeof READERS,
  complaint = (text: string): string => `For input string: "${text}"`,
): Conversion {
  const read: Reader = READERS[type];
  return (value) => {
    const text = value === null ? fail(`null cannot be converted to ${type}`) : javaText(value);
    return read(text) ?? fail(complaint(text));
  };
}

export const CONVERSIONS = {
  integer: strict("integer"),
  long: strict("long"),
  float: strict("float"),
  double: strict("double"),
  boolean: strict("boolean", (text) => `[${text}] is not a boolean value, cannot convert to boolean`),
  ip: strict("ip", (text) => `'${text}' is not an IP string literal.`),
  string: strict("string"),
  auto: (value) =>
    typeof value === "string"
      ? (READERS.boolean(value) ?? READERS.long(value) ?? READERS.float(value) ?? value)
      : value,
} satisfies Record<string, Conversion>;

export const convert: ProcessorFactory = (options) => {
  const change: Conversion = options.choice("type", CONVERSIONS);
  return mapField(options, (value) => (Array.isArray(value) ? value.map((item) => change(item)) : change(value)));
};
