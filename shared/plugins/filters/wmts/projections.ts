import proj4 from "proj4";
import { memoize } from "../../../support/lazy.ts";

const SWISS =
  "+proj=somerc +lat_0=46.95240555555556 +lon_0=7.439583333333333 +k_0=1 +ellps=bessel +towgs84=674.374,15.056,405.346";
const ETRS89 = "+ellps=GRS80 +towgs84=0,0,0";

/** Grids that tile services use, and that proj4 does not know by itself. */
const BUILT_IN: readonly (readonly [string, string])[] = [
  ["21781", `${SWISS} +x_0=600000 +y_0=200000`],
  ["2056", `${SWISS} +x_0=2600000 +y_0=1200000`],
  ["2154", `+proj=lcc +lat_0=46.5 +lon_0=3 +lat_1=49 +lat_2=44 +x_0=700000 +y_0=6600000 ${ETRS89}`],
  ["3035", `+proj=laea +lat_0=52 +lon_0=10 +x_0=4321000 +y_0=3210000 ${ETRS89}`],
  ["3395", "+proj=merc +datum=WGS84"],
  ["4258", `+proj=longlat ${ETRS89}`],
  ...Array.from({ length: 10 }, (_, n) => [`258${28 + n}`, `+proj=utm +zone=${28 + n} ${ETRS89}`] as const),
];

export type Reproject = (x: number, y: number) => readonly [number, number] | undefined;

export const codeOfEpsg = (name: string): string => name.replace(/^epsg:/i, "");

export function isProjection(definition: string): boolean {
  try {
    return Boolean(proj4(definition));
  } catch {
    return false;
  }
}

/** Gives the conversion from an EPSG code to `output`. Undefined if `output` is unknown. */
export function reprojectionsTo(
  output: string,
  own: ReadonlyMap<string, string>,
): ((code: string) => Reproject) | undefined {
  const known = new Map([...BUILT_IN, ...[...own].map(([name, text]) => [codeOfEpsg(name), text] as const)]);
  // Only digits go on to proj4, which would take other event text for a definition.
  const definitionOf = (code: string): string | undefined =>
    known.get(code) ?? (/^\d+$/.test(code) && proj4.defs(`EPSG:${code}`) ? `EPSG:${code}` : undefined);
  const to = definitionOf(codeOfEpsg(output));
  if (to === undefined) return undefined;
  return memoize((code): Reproject => {
    const from = definitionOf(code);
    if (from === undefined) return () => undefined;
    const converter = proj4(from, to);
    return (x, y) => {
      try {
        const point = converter.forward<[number, number]>([x, y]);
        return point.every(Number.isFinite) ? point : undefined;
      } catch {
        return undefined;
      }
    };
  }, 100);
}
