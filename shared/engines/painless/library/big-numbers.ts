import { float, integer } from "../../../core/event/numbers.ts";
import { raise } from "../runtime/exception.ts";
import { toInt, wrapLong } from "../runtime/numbers.ts";
import { textOf } from "../runtime/object.ts";
import { overLimit, spend } from "../runtime/run.ts";
import { type Def, JavaValue } from "../runtime/values.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";
import { parseDigits } from "./numbers.ts";
import { type Named, namedConstants } from "./objects.ts";

declare module "./define.ts" {
  interface ArgumentTypes {
    BigInteger: Big;
    BigDecimal: Big;
    RoundingMode: Named;
  }
}

const MAX_BITS = 4096;
const TOO_LARGE = 1n << BigInt(MAX_BITS);
const abs = (value: bigint): bigint => (value < 0n ? -value : value);
const bounded = (size: number): bigint =>
  Math.abs(size) > MAX_BITS ? overLimit(`a number has more than ${MAX_BITS} bits`) : BigInt(size);
const tenTo = (power: number): bigint => 10n ** bounded(power);

/** `digits` × 10^-`scale`. A BigInteger's scale is 0. */
class Big extends JavaValue {
  readonly className: "BigInteger" | "BigDecimal";
  readonly digits: bigint;
  readonly scale: number;

  constructor(digits: bigint, scale?: number) {
    super();
    spend(4);
    bounded(abs(digits) > TOO_LARGE ? MAX_BITS + 1 : (scale ?? 0));
    this.className = scale === undefined ? "BigInteger" : "BigDecimal";
    this.digits = digits;
    this.scale = scale ?? 0;
  }

  /** The digits at another scale. */
  at(scale: number, rounding = "DOWN"): bigint {
    return scale >= this.scale
      ? this.digits * tenTo(scale - this.scale)
      : divide(this.digits, tenTo(this.scale - scale), rounding);
  }

  with(digits: bigint, scale = this.scale): Big {
    return new Big(digits, this.className === "BigInteger" ? undefined : scale);
  }

  plus(other: Big, sign: bigint): Big {
    const scale = Math.max(this.scale, other.scale);
    return this.with(this.at(scale) + sign * other.at(scale), scale);
  }

  plainText(): string {
    if (this.scale <= 0) return String(this.at(0));
    const text = String(abs(this.digits)).padStart(this.scale + 1, "0");
    return `${this.digits < 0n ? "-" : ""}${text.slice(0, -this.scale)}.${text.slice(-this.scale)}`;
  }

  override toString(): string {
    const length = String(abs(this.digits)).length;
    const power = length - 1 - this.scale;
    if (this.scale >= 0 && power >= -6) return this.plainText();
    return `${new Big(this.digits, length - 1).plainText()}E${power > 0 ? "+" : ""}${power}`;
  }

  override toData(): Def {
    return this.scale === 0 ? integer(this.digits) : float(Number(this.plainText()));
  }

  override compareTo(other: this): number {
    return Math.sign(Number(this.plus(other, -1n).digits));
  }
}

function divide(dividend: bigint, divisor: bigint, rounding = "DOWN"): bigint {
  const quotient = dividend / (divisor || raise("ArithmeticException", "Division by zero"));
  const twice = 2n * abs(dividend % divisor);
  if (twice === 0n) return quotient;
  const sign = dividend < 0n === divisor < 0n ? 1n : -1n;
  const half = twice - abs(divisor);
  const awayFromZero: Record<string, boolean> = {
    UP: true,
    DOWN: false,
    CEILING: sign > 0n,
    FLOOR: sign < 0n,
    HALF_UP: half >= 0n,
    HALF_DOWN: half > 0n,
    HALF_EVEN: half > 0n || (half === 0n && quotient % 2n !== 0n),
  };
  return (awayFromZero[rounding] ?? raise("ArithmeticException", "Rounding necessary")) ? quotient + sign : quotient;
}

function decimal(value: Def): Big {
  const text = textOf(value);
  const [, whole = "", fraction = "", power = 0] = /^([+-]?\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,9}))?$/.exec(text) ?? [];
  return new Big(
    parseDigits(/\d/.test(whole + fraction) ? whole + fraction : text, 10, MAX_BITS),
    fraction.length - Number(power),
  );
}

function quotientAt(a: Big, b: Big, scale: number, rounding: Def): Big {
  const common = Math.max(a.scale, b.scale + scale);
  return new Big(divide(a.at(common), b.at(common - scale), textOf(rounding)), scale);
}

function stripZeros({ digits, scale }: Big, least = Number.NEGATIVE_INFINITY): Big {
  if (digits === 0n) return new Big(0n, Math.max(0, least));
  const zeros = Math.min(String(digits).length - String(digits).replace(/0+$/, "").length, scale - least);
  return new Big(digits / tenTo(zeros), scale - zeros);
}

/** A quotient that ends needs at most as many more places as the divisor has bits. */
function exactQuotient(a: Big, b: Big): Big {
  const preferred = a.scale - b.scale;
  return stripZeros(quotientAt(a, b, preferred + b.digits.toString(2).length, "UNNECESSARY"), preferred);
}

const constants = (type: string, scale?: number): JavaClass["constants"] => ({
  ZERO: [type, new Big(0n, scale)],
  ONE: [type, new Big(1n, scale)],
  TEN: [type, new Big(10n, scale)],
});

const SHARED = methods(itself<Big>, {
  "def add(def)": (a, b) => a.plus(decimal(b), 1n),
  "def subtract(def)": (a, b) => a.plus(decimal(b), -1n),
  "def multiply(def)": (a, b) => a.with(a.digits * decimal(b).digits, a.scale + decimal(b).scale),
  "def pow(int)": (a, power) =>
    a.with(a.digits ** bounded(power < 0 ? raise("ArithmeticException", "Negative exponent") : power), a.scale * power),
  "def negate()": (a) => a.with(-a.digits),
  "def abs()": (a) => a.with(abs(a.digits)),
  "int signum()": (a) => Math.sign(Number(a.digits)),
  "int intValue()": (a) => toInt(a.at(0)),
  "long longValue()": (a) => wrapLong(a.at(0)),
  "float floatValue()": (a) => Number(a.plainText()),
  "double doubleValue()": (a) => Number(a.plainText()),
});

export const BIG_NUMBER_CLASSES: JavaClass[] = [
  {
    name: "BigInteger",
    parents: ["Number"],
    constants: constants("BigInteger"),
    statics: statics({
      "def new(String)": (text) => new Big(parseDigits(text, 10, MAX_BITS)),
      "def new(String,int)": (text, radix) => new Big(parseDigits(text, radix, MAX_BITS)),
      "BigInteger valueOf(long)": (value) => new Big(BigInt(value)),
    }),
    methods: new Map([
      ...SHARED,
      ...methods(itself<Big>, {
        "BigInteger divide(BigInteger)": (a, b) => new Big(divide(a.digits, b.digits)),
        "BigInteger remainder(BigInteger)": (a, b) => new Big(a.digits - divide(a.digits, b.digits) * b.digits),
        "BigInteger mod(BigInteger)": (a, b) => new Big(a.digits - divide(a.digits, b.digits, "FLOOR") * b.digits),
        "BigInteger and(BigInteger)": (a, b) => new Big(a.digits & b.digits),
        "BigInteger or(BigInteger)": (a, b) => new Big(a.digits | b.digits),
        "BigInteger xor(BigInteger)": (a, b) => new Big(a.digits ^ b.digits),
        "BigInteger shiftLeft(int)": (a, bits) => new Big(a.digits << bounded(bits)),
        "BigInteger shiftRight(int)": (a, bits) => new Big(a.digits >> bounded(bits)),
        "boolean testBit(int)": (a, bit) => ((a.digits >> bounded(bit)) & 1n) === 1n,
        "String toString(int)": (a, radix) => a.digits.toString(radix >= 2 && radix <= 36 ? radix : 10),
      }),
    ]),
  },
  {
    name: "BigDecimal",
    parents: ["Number"],
    constants: constants("BigDecimal", 0),
    statics: statics({ "def new(def)": decimal, "BigDecimal valueOf(double)": (value) => decimal(float(value)) }),
    methods: new Map([
      ...SHARED,
      ...methods(itself<Big>, {
        "int scale()": (a) => a.scale,
        "BigDecimal setScale(int,RoundingMode)": (a, scale, rounding) => new Big(a.at(scale, textOf(rounding)), scale),
        "BigDecimal divide(BigDecimal,int,RoundingMode)": quotientAt,
        "BigDecimal divide(BigDecimal)": exactQuotient,
        "BigDecimal stripTrailingZeros()": (a) => stripZeros(a),
        "BigDecimal movePointLeft(int)": (a, places) => movePoint(a, places),
        "BigDecimal movePointRight(int)": (a, places) => movePoint(a, -places),
        "BigInteger toBigInteger()": (a) => new Big(a.at(0)),
        "String toPlainString()": (a) => a.plainText(),
      }),
    ]),
  },
  {
    name: "RoundingMode",
    constants: namedConstants(
      "RoundingMode",
      Object.fromEntries(
        "UP DOWN CEILING FLOOR HALF_UP HALF_DOWN HALF_EVEN UNNECESSARY".split(" ").map((mode) => [mode, mode]),
      ),
    ),
  },
];

function movePoint({ digits, scale }: Big, placesLeft: number): Big {
  const kept = Math.max(0, scale + placesLeft);
  return new Big(new Big(digits, scale + placesLeft).at(kept), kept);
}
