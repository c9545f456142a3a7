import { parseFieldPath, setPath } from "../../../core/event/field-path.ts";
import { float } from "../../../core/event/numbers.ts";
import { type Fields, setOwn } from "../../../core/event/value.ts";
import { percentile, standardDeviation } from "./sketch.ts";
import { RATE_MINUTES, type Totals } from "./sums.ts";

export interface ReportOptions {
  readonly rates: readonly number[];
  readonly percentiles: readonly number[];
}

/** A name may come from event data, and must not be able to fail every later flush. */
function place(fields: Fields, name: string, figures: Fields): void {
  const path = parseFieldPath(name) ?? [name];
  try {
    for (const [key, value] of Object.entries(figures)) setPath(fields, [...path, key], value, name);
  } catch {
    setOwn(fields, name, figures);
  }
}

/** The metrics as the fields of one event. */
export function report({ meters, timers }: Pick<Totals, "meters" | "timers">, options: ReportOptions): Fields {
  const fields: Fields = {};
  const countAndRates = ({ count, rates }: Totals["meters"][string]): Fields => {
    const figures: Fields = { count };
    for (const [index, minutes] of RATE_MINUTES.entries()) {
      if (options.rates.includes(minutes)) figures[`rate_${minutes}m`] = float(rates[index] ?? 0);
    }
    return figures;
  };
  for (const [name, meter] of Object.entries(meters)) place(fields, name, countAndRates(meter));
  for (const [name, timer] of Object.entries(timers)) {
    const figures: Fields = {
      ...countAndRates(timer),
      min: float(timer.min),
      max: float(timer.max),
      stddev: float(standardDeviation(timer)),
      mean: float(timer.mean),
    };
    for (const percent of options.percentiles) figures[`p${percent}`] = float(percentile(timer, percent));
    place(fields, name, figures);
  }
  return fields;
}
