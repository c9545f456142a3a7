import { isInteger, isNumeric, rubyFloatText, toDouble } from "../../core/event/numbers.ts";
import { isMap, type Value } from "../../core/event/value.ts";

type Piece = string | Buffer;

const FIXNUM_LIMIT = 2 ** 30;

function long(number: number): Buffer {
  if (number > -124 && number < 123) return Buffer.of(number + 5 * Math.sign(number));
  const bytes: number[] = [];
  for (let rest = number; rest !== 0 && rest !== -1; rest >>= 8) bytes.push(rest);
  return Buffer.of(bytes.length * Math.sign(number), ...bytes);
}

const counted = (text: string): Piece[] => [long(Buffer.byteLength(text)), text];

function bignum(number: bigint): Piece[] {
  const hex = (number < 0n ? -number : number).toString(16);
  const words = Math.ceil(hex.length / 4);
  return [number < 0n ? "l-" : "l+", long(words), Buffer.from(hex.padStart(4 * words, "0"), "hex").reverse()];
}

/** A value in Ruby's Marshal format, version 4.8. A timestamp becomes text. */
export function marshalDump(root: Value): Buffer {
  let hasNamedEncoding = false;
  const dump = (value: Value): Piece[] => {
    if (value === null) return ["0"];
    if (typeof value === "boolean") return [value ? "T" : "F"];
    if (isInteger(value))
      return value >= -FIXNUM_LIMIT && value < FIXNUM_LIMIT ? ["i", long(Number(value))] : bignum(BigInt(value));
    if (isNumeric(value)) return ["f", ...counted(rubyFloatText(toDouble(value)))];
    if (Array.isArray(value)) return ["[", long(value.length), ...value.flatMap(dump)];
    if (isMap(value)) return ["{", long(Object.keys(value).length), ...Object.entries(value).flat().flatMap(dump)];
    // The instance variable E marks a string as UTF-8. After its first use, a link stands for the name.
    const name = hasNamedEncoding ? [";", long(0)] : [":", ...counted("E")];
    hasNamedEncoding = true;
    return ['I"', ...counted(String(value)), long(1), ...name, "T"];
  };
  return Buffer.concat([Buffer.of(4, 8), ...dump(root).map((piece) => Buffer.from(piece))]);
}
