/** Ruby has only floats, so a decimal that the code read or moved would come back without its digits. */
import type { Event } from "../../core/event/event.ts";
import { Decimal, type Fields, getOwn, isMap, setOwn, type Value, WholeFloat } from "../../core/event/value.ts";
import { wholeMirror } from "./mirror.ts";

type Decimals = Map<number, Decimal>;

const holdsValues = (value: unknown): value is Fields => Array.isArray(value) || isMap(value);

function floatOf(value: unknown): number | undefined {
  if (value instanceof WholeFloat) return value.value;
  return typeof value === "number" && !Number.isInteger(value) ? value : undefined;
}

function gather(value: unknown, found: Decimals): Decimals {
  if (value instanceof Decimal) found.set(value.value, value);
  else if (holdsValues(value)) for (const child of Object.values(value)) gather(child, found);
  return found;
}

/**
 * Replaces each float in `mirror` with the equal one that `event` has in the same place, or else with an equal decimal
 * from any place. The place comes first because decimals with many digits can differ and still be one float.
 */
export function restoreDecimals(mirror: Fields, event: Event): void {
  let whole: Fields | undefined;
  let decimals: Decimals | undefined;
  const path: string[] = [];
  function restored(float: number): Value | undefined {
    whole ??= wholeMirror(event) as Fields;
    const before = path.reduce<Value | undefined>((at, key) => (holdsValues(at) ? getOwn(at, key) : undefined), whole);
    if (Object.is(floatOf(before), float)) return before;
    decimals ??= gather(whole, new Map());
    return decimals.get(float);
  }
  function visit(holder: Fields): void {
    for (const key in holder) {
      const value = holder[key];
      if (typeof value === "string" || Number.isInteger(value)) continue;
      const float = floatOf(value);
      path.push(key);
      if (float !== undefined) setOwn(holder, key, restored(float) ?? value);
      else if (holdsValues(value)) visit(value);
      path.pop();
    }
  }
  visit(mirror);
}
