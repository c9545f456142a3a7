import { raise } from "../runtime/exception.ts";
import { exact, isFloating, numberTypeOf, toInt } from "../runtime/numbers.ts";
import { textOf } from "../runtime/object.ts";
import { spendOnText } from "../runtime/run.ts";
import { classNameOf, type Def } from "../runtime/values.ts";
import { codePointText } from "./character.ts";

const SPECIFIER = /%(?:(\d+)\$)?([-#+ 0,]*)([1-9]\d*)?(?:\.(\d+))?(.?)/g;
const RADIX: Record<string, number> = { d: 10, x: 16, o: 8 };

/** Java rounds the shortest decimal form half up, so 1.005 becomes 1.01 where `toFixed` gives 1.00. */
function fixed(value: number, places: number): string {
  const [digits = "", power] = value.toExponential().replace(".", "").split("e");
  const shift = Number(power) - digits.length + 1 + places;
  const scale = 10n ** BigInt(Math.abs(shift));
  const scaled = shift >= 0 ? BigInt(digits) * scale : (BigInt(digits) + scale / 2n) / scale;
  const text = String(scaled).padStart(places + 1, "0");
  return places === 0 ? text : `${text.slice(0, -places)}.${text.slice(-places)}`;
}

function scientific(value: number, places: number): string {
  return value.toExponential(Math.min(places, 100)).replace(/e([+-])(\d)$/, "e$10$2");
}

function formatNumber(conversion: string, value: Def, flags: string, width: number, places = 6): string {
  const type = numberTypeOf(value);
  const radix = RADIX[conversion];
  if (!type || type === "char" || isFloating(type) === (radix !== undefined))
    raise("IllegalFormatConversionException", `${conversion} != ${classNameOf(value)}`);
  let number = exact(value);
  if (!Number.isFinite(Number(number))) return textOf(value);
  if (radix && radix !== 10) number = BigInt.asUintN(classNameOf(value) === "Long" ? 64 : 32, BigInt(number));
  const size = number < 0 ? -number : number;
  let digits = radix
    ? size.toString(radix)
    : (conversion === "e" ? scientific : fixed)(Number(size), Math.min(places, 1000));
  if (flags.includes(",")) digits = digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(?:\d{3})+$)/g, ","));
  const sign = number < 0 ? "-" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  const prefix = sign + (flags.includes("#") ? ({ x: "0x", o: "0" }[conversion] ?? "") : "");
  return prefix + (flags.includes("0") ? digits.padStart(width - prefix.length, "0") : digits);
}

function formatValue(conversion: string, value: Def, flags: string, width: number, places: number | undefined): string {
  if (conversion === "b") return String(value !== null && value !== false);
  if (conversion === "s" || value === null) return textOf(value).slice(0, places);
  return conversion === "c" ? codePointText(toInt(value)) : formatNumber(conversion, value, flags, width, places);
}

/** `String.format`, for the conversions b, c, d, e, f, n, o, s and x. */
export function formatText(format: string, args: Def[]): string {
  let next = 0;
  let length = format.length;
  return format.replace(
    SPECIFIER,
    (all, position: string | undefined, flags: string, widthText = "0", places: string | undefined, letter: string) => {
      if (letter === "%" || letter === "n") return letter === "n" ? "\n" : "%";
      if (!/^[bBcCdeEfosSxX]$/.test(letter)) raise("UnknownFormatConversionException", `Conversion = '${letter}'`);
      const value = args[position ? Number(position) - 1 : next++];
      if (value === undefined) raise("MissingFormatArgumentException", `Format specifier '${all}'`);
      const width = Number(widthText);
      spendOnText(length + width);
      const conversion = letter.toLowerCase();
      const text = formatValue(conversion, value, flags, width, places === undefined ? undefined : Number(places));
      const padded = flags.includes("-") ? text.padEnd(width) : text.padStart(width);
      length += padded.length;
      spendOnText(length);
      return conversion === letter ? padded : padded.toUpperCase();
    },
  );
}
