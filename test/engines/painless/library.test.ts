import * as fc from "fast-check";
import { expect, it } from "vitest";
import { Timestamp } from "../../../shared/core/event/timestamp.ts";
import { WholeFloat } from "../../../shared/core/event/value.ts";
import { compileScript } from "../../../shared/engines/painless/index.ts";
import { CLASSES } from "../../../shared/engines/painless/library/classes.ts";

const NUMBERS = ["0", "-1", "2", "Integer.MAX_VALUE", "Long.MIN_VALUE", "1.5", "0.0 / 0", "(char) 'c'"];
const TEXTS = ["''", "'a,b'", "'12'", "'UTC'", "'2024-01-02T03:04:05Z'"];
const TIMES = [
  "Instant.EPOCH",
  "ZonedDateTime.parse('2024-01-02T03:04:05+01:00')",
  "LocalDate.of(2024, 1, 2)",
  "LocalTime.of(1, 2)",
];
const LISTS = ["[]", "[2, 1]", "['a', null]", "ctx.times"];
const LAMBDAS = ["x -> x", "x -> true", "(a, b) -> a", "(a, b) -> true", "() -> []", "String::valueOf"];
const VALUES = {
  ...Object.fromEntries(
    "char int long float double Number Integer Double Character".split(" ").map((type) => [type, NUMBERS]),
  ),
  ...Object.fromEntries(
    "Temporal TemporalAccessor Instant ZonedDateTime LocalDate LocalTime".split(" ").map((type) => [type, TIMES]),
  ),
  ...Object.fromEntries(["List", "Deque"].map((type) => [type, LISTS])),
  ...Object.fromEntries(["Function", "Predicate", "Comparator"].map((type) => [type, LAMBDAS])),
  ...Object.fromEntries(
    ["Iterable", "Collection", "Set"].map((type) => [type, [...LISTS, "ctx.keySet()", "new TreeSet()"]]),
  ),
  String: TEXTS,
  CharSequence: TEXTS,
  Map: ["[:]", "ctx", "[1: null]", "params"],
  Stream: LISTS.map((list) => `${list}.stream()`),
  StringBuilder: ["new StringBuilder('ab')"],
  Optional: ["Optional.empty()", "Optional.of(1)"],
  Pattern: ["/(a)|/"],
  Matcher: ["/(a)|/.matcher('a')"],
  WriteField: ["field('times')", "field('a.b')"],
  Duration: ["Duration.ofMillis(-1500)"],
  ZoneId: ["ZoneOffset.UTC", "ZoneId.of('Europe/Oslo')"],
  ChronoUnit: ["ChronoUnit.NANOS", "ChronoUnit.YEARS"],
  DateTimeFormatter: ["DateTimeFormatter.ISO_DATE_TIME", "DateTimeFormatter.ofPattern('yyyy HH')"],
  BigInteger: ["BigInteger.ZERO", "BigInteger.TEN"],
  BigDecimal: ["BigDecimal.ZERO", "new BigDecimal('-1.25')"],
};
const anything = fc.constantFrom("null", "true", ...new Set(Object.values(VALUES).flat()));
const valueOfType = (type) =>
  (VALUES[type] ? fc.oneof({ arbitrary: fc.constantFrom(...VALUES[type]), weight: 8 }, anything) : anything).map(
    (value) => `(def) (${value})`,
  );

function isEventData(value) {
  if (value === null || value instanceof Timestamp || value instanceof WholeFloat) return true;
  if (typeof value === "number")
    return Number.isSafeInteger(value) ? !Object.is(value, -0) : value % 1 !== 0 && Number.isFinite(value);
  if (typeof value === "bigint") return !Number.isSafeInteger(Number(value));
  if (typeof value !== "object") return typeof value === "string" || typeof value === "boolean";
  return (
    (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype) &&
    Object.values(value).every(isEventData)
  );
}

it("gives event data or a Java exception from every method, whatever its arguments", async () => {
  const faults = [];
  let succeeded = 0;
  for (const { name: owner, methods = [], statics = [] } of CLASSES) {
    for (const [key, { parameters, self }] of [...methods, ...statics]) {
      const [name] = key.split("/");
      const calls = fc.tuple(valueOfType(owner), ...parameters.map(valueOfType)).map(([receiver, ...args]) => {
        const callee = self ? `(${receiver}).${name}` : name === "new" ? `new ${owner}` : `${owner}.${name}`;
        return `ctx.r = ${callee}(${args.join(", ")})`;
      });
      for (const source of await fc.sample(calls, { seed: 9, numRuns: 8 })) {
        const ctx = { times: [new Timestamp(0)] };
        try {
          compileScript(source, { params: { p: [1] } }).run(ctx);
          succeeded++;
        } catch (error) {
          const isJavas =
            /Exception$|^PainlessError$/.test(error.exception) || /Cannot convert void/.test(error.message);
          if (!isJavas) faults.push(`${source}: ${error.message}`);
        }
        if (!isEventData(ctx)) faults.push(`${source}: not event data`);
      }
    }
  }
  expect(faults).toEqual([]);
  expect(succeeded).toBeGreaterThan(2000);
});
