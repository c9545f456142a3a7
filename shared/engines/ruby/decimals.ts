/** Ruby has only floats, so a decimal that the code read or moved would come back without its digits. */
import type { Event } from "../../core/event/event.ts";
import { Decimal, type Fields, isMap, setOwn, type Value, WholeFloat } from "../../core/event/value.ts";

type Decimals = Map<number, Decimal>;

function gather(value: unknown, found: Decimals): Decimals {
  if (value instanceof Decimal) found.set(value.value, value);
  else if (Array.isArray(value) || isMap(value)) for (const child of Object.values(value)) gather(child, found);
  return found;
}

/** Replaces each float in `changed` that equals a decimal of `event` with that decimal. */
export function restoreDecimals(changed: Fields | Value[], event: Event): void {
  let decimals: Decimals | undefined;
  function visit(holder: Fields): void {
    for (const key in holder) {
      const value = holder[key];
      if (typeof value === "string" || Number.isInteger(value)) continue;
      if (typeof value === "number" || value instanceof WholeFloat) {
        decimals ??= gather([event.fields, event.metadata], new Map());
        const decimal = decimals.get(typeof value === "number" ? value : value.value);
        if (decimal) setOwn(holder, key, decimal);
      } else if (Array.isArray(value) || isMap(value)) visit(value as Fields);
    }
  }
  visit(changed as Fields);
}
