import type { Event } from "../../../core/event/event.ts";
import { compileField } from "../../../core/event/field.ts";
import { float, integer, type Numeric } from "../../../core/event/numbers.ts";
import { rubyText } from "../../../core/event/text.ts";
import { LogflumeError } from "../../../support/errors.ts";

/** The exponent is short, so that a few characters cannot ask for an integer of any length. */
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?$/;

function toInteger(text: string): Numeric | undefined {
  const match = DECIMAL.exec(text);
  if (!match) return undefined;
  const [, sign, whole = "", fraction = "", exponent = "0"] = match;
  const length = Math.max(0, whole.length + Number(exponent));
  const digits = `${sign}0${(whole + fraction).padEnd(length, "0").slice(0, length)}`;
  return integer(length < 16 ? Number(digits) : BigInt(digits));
}

function toFloat(text: string): Numeric | undefined {
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? float(Number(text)) : undefined;
}

const DATATYPES = new Map([
  ["int", toInteger],
  ["float", toFloat],
]);

/** Gives a function that converts the field, or tags the event and returns false. */
export function compileDatatype(name: string, type: string): (event: Event) => boolean {
  const field = compileField(name);
  const convert = DATATYPES.get(type.toLowerCase());
  if (!convert) throw new LogflumeError("config", `the type of "${name}" must be int or float, not "${type}"`);
  return (event) => {
    const value = field.get(event) ?? null;
    const converted = convert(rubyText(value));
    if (converted !== undefined) field.set(event, converted);
    else event.tag(`_dataconversion${value === null ? "nullvalue" : "uncoercible"}_${name}_${type}`);
    return converted !== undefined;
  };
}
