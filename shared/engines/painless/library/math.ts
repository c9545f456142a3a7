import { truncateToLong } from "../runtime/numbers.ts";
import { type JavaClass, statics } from "./define.ts";

function roundHalfEven(value: number): number {
  return Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

export const MATH_CLASSES: JavaClass[] = [
  {
    name: "Math",
    aliases: ["StrictMath"],
    constants: { PI: ["double", Math.PI], E: ["double", Math.E] },
    statics: statics({
      // Painless has only the double forms of these three.
      "double abs(double)": Math.abs,
      "double max(double,double)": Math.max,
      "double min(double,double)": Math.min,
      "long round(double)": (value) => truncateToLong(Math.round(value)),
      "double rint(double)": roundHalfEven,
      "double floor(double)": Math.floor,
      "double ceil(double)": Math.ceil,
      "double signum(double)": Math.sign,
      "double pow(double,double)": (base, power) =>
        base === 10 && Number.isInteger(power) && Math.abs(power) < 400 ? Number(`1e${power}`) : base ** power,
      "double sqrt(double)": Math.sqrt,
      "double cbrt(double)": Math.cbrt,
      "double hypot(double,double)": Math.hypot,
      "double exp(double)": Math.exp,
      "double expm1(double)": Math.expm1,
      "double log(double)": Math.log,
      "double log10(double)": Math.log10,
      "double log1p(double)": Math.log1p,
      "double sin(double)": Math.sin,
      "double cos(double)": Math.cos,
      "double tan(double)": Math.tan,
      "double asin(double)": Math.asin,
      "double acos(double)": Math.acos,
      "double atan(double)": Math.atan,
      "double atan2(double,double)": Math.atan2,
      "double sinh(double)": Math.sinh,
      "double cosh(double)": Math.cosh,
      "double tanh(double)": Math.tanh,
      "double toRadians(double)": (degrees) => degrees * (Math.PI / 180),
      "double toDegrees(double)": (radians) => radians * (180 / Math.PI),
      "double random()": Math.random,
    }),
  },
];
