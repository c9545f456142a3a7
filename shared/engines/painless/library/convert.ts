import { memoize } from "../../../support/lazy.ts";
import { raise, wrongType } from "../runtime/exception.ts";
import { box, boxChar, isNumberType, NARROW, numberTypeOf, toDouble, widens } from "../runtime/numbers.ts";
import { textOf } from "../runtime/object.ts";
import { BOX_NAMES, type Def, type NumberType } from "../runtime/values.ts";
import { instanceTest } from "./classes.ts";

export type Conversion = (value: Def) => Def;

const PRIMITIVES = new Map(Object.entries(BOX_NAMES).map(([type, name]) => [name as string, type as NumberType]));

export function toBoolean(value: Def): boolean {
  return typeof value === "boolean" ? value : wrongType(value, "boolean");
}

function implicitNumber(type: NumberType): Conversion {
  const narrow = NARROW[type];
  return (value) => {
    const from = numberTypeOf(value);
    if (from && widens(from, type)) return narrow(value);
    // An integer of unknown width is as narrow as its value allows.
    return from === "long" && typeof value === "number" && narrow(value) === value ? value : wrongType(value, type);
  };
}

function explicitChar(value: Def): Def {
  if (typeof value !== "string") return NARROW.char(value);
  if (value.length !== 1) raise("ClassCastException", "cannot cast a String whose length is not 1 to char");
  return boxChar(value.charCodeAt(0));
}

/** What an assignment to `type` does at run time. */
export const implicitConversion = memoize((type: string): Conversion => {
  if (type === "def" || type === "Object") return (value) => value;
  if (type === "boolean") return toBoolean;
  if (isNumberType(type)) return implicitNumber(type);
  const primitive = PRIMITIVES.get(type);
  if (primitive) {
    const convert = implicitNumber(primitive);
    return (value) => (value === null ? null : box(primitive, convert(value)));
  }
  const isInstance = instanceTest(type);
  return (value) => (value === null || isInstance(value) ? value : wrongType(value, type));
});

/** What `(type) value` does at run time. */
export function explicitConversion(type: string): Conversion {
  if (type === "char") return explicitChar;
  if (isNumberType(type)) return NARROW[type];
  const primitive = PRIMITIVES.get(type);
  if (primitive) {
    const convert = explicitConversion(primitive);
    return (value) => (value === null ? null : box(primitive, convert(value)));
  }
  const convert = implicitConversion(type);
  return type === "String" ? (value) => (numberTypeOf(value) === "char" ? textOf(value) : convert(value)) : convert;
}

export function toIndex(value: Def): number {
  return typeof value === "number" && (value | 0) === value ? value : toDouble(implicitConversion("int")(value));
}
