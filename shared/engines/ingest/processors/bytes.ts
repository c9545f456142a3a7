import { integer } from "../../../core/event/numbers.ts";
import { fail } from "../failure.ts";
import { mapTexts, type ProcessorFactory } from "../processor.ts";

const SIZE = /^(\d+)(\.\d*)?\s*(?:([kmgtp])b?|b)$/;

export function parseBytes(text: string): number | bigint {
  const size = text.trim().toLowerCase();
  if (size === "0" || size === "-1") return Number(size);
  const [, whole, fraction, prefix] = SIZE.exec(size) ?? [];
  if (whole === undefined || (fraction && !prefix)) {
    fail(`failed to parse [${text}] as a size in bytes: write a number and one of b, kb, mb, gb, tb and pb`);
  }
  const unit = 1024 ** (prefix ? "kmgtp".indexOf(prefix) + 1 : 0);
  const count = fraction ? BigInt(Math.trunc(Number(whole + fraction) * unit)) : BigInt(whole) * BigInt(unit);
  return count < 2n ** 63n ? integer(count) : fail(`[${text}] is more bytes than a long can hold`);
}

export const bytes: ProcessorFactory = (options) => mapTexts(options, parseBytes);
