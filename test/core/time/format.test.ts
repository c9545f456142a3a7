import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Timestamp } from "../../../shared/core/event/timestamp.ts";
import { compileDateFormat } from "../../../shared/core/time/format.ts";
import { parseLocale } from "../../../shared/core/time/locale.ts";
import { parseZone } from "../../../shared/core/time/zone.ts";

const write = (pattern, dialect, time, zone = "UTC", locale = "en") =>
  compileDateFormat(pattern, dialect, { zone: parseZone(zone), locale: parseLocale(locale) })(Timestamp.parse(time));

test.each([
  ["joda", "YYYY.MM.dd", "2024.12.30"],
  ["joda", "xxxx.ww.e", "2025.01.1"],
  ["joda", "yy DDD G C", "24 365 AD 20"],
  ["joda", "EEE EEEE MMM MMMM", "Mon Monday Dec December"],
  ["joda", "H k K h a", "0 24 0 12 AM"],
  ["joda", "ss.S ss.SSSSSS", "09.1 09.123000"],
  ["joda", "Z ZZ ZZZ z", "+0000 +00:00 UTC UTC"],
  ["joda", "'o''clock' '' [d]", "o'clock ' [30]"],
  ["java", "YYYY.ww.e", "2025.01.2"],
  ["java", "uuuu-MM-dd['T'HH[:mm]]", "2024-12-30T00:07"],
  ["java", "SSSSSSSSS n A", "123456789 123456789 429123"],
  ["java", "X x Z ZZZZ O VV", "Z +00 +0000 GMT GMT UTC"],
  ["java", "Q QQQ MMMMM W ppH", "4 Q4 D 5  0"],
])("%s %s", (dialect, pattern, expected) => {
  expect(write(pattern, dialect, "2024-12-30T00:07:09.123456789Z")).toBe(expected);
});

test.each([
  ["Europe/Berlin", "en", "HH:mm XXX z", "14:00 +02:00 CEST"],
  ["Asia/Kolkata", "en", "HH:mm X O", "17:30 +0530 GMT+5:30"],
  ["-08:00", "en", "HH X O ZZZZ VV", "04 -08 GMT-8 GMT-08:00 -08:00"],
  ["UTC", "de_DE", "EEEE, d. MMMM", "Sonntag, 7. Juli"],
  ["UTC", "ru", "d MMMM, LLLL", "7 июля, июль"],
  ["UTC", "en-US", "w", "28"],
  ["UTC", "de-DE", "w", "27"],
])("in %s and %s, %s", (zone, locale, pattern, expected) => {
  expect(write(pattern, "java", "2024-07-07T12:00:00Z", zone, locale)).toBe(expected);
});

test.each([
  ["joda", "yyyy-MM-ddTHH", '"T" is not a pattern letter'],
  ["joda", "", "it is empty"],
  ["java", "ddd", '"ddd" has the wrong number of letters'],
  ["java", "yyyy'T", "a quote is not closed"],
  ["java", "yyyy]", '"]" must be in single quotes'],
  ["java", "p-", '"p" must be followed'],
])("%s %j is refused", (dialect, pattern, cause) => {
  expect(() => compileDateFormat(pattern, dialect)).toThrow(
    expect.objectContaining({ kind: "config", message: expect.stringContaining(cause) }),
  );
});

test("a reused format never gives a stale text", async () => {
  const zones = ["UTC", "Europe/London", "Australia/Lord_Howe"].map(parseZone);
  const patterns = fc.constantFrom("yyyy.MM.dd", "dd HH", "dd XXX", "dd VV", "mm", "[ss]", "SSSS", "a");
  const steps = fc.array(fc.tuple(fc.integer({ min: -4e6, max: 4e6 }), fc.constantFrom(...zones)));
  const property = fc.property(patterns, steps, (pattern, times) => {
    const reused = compileDateFormat(pattern, "java");
    for (const [ms, zone] of times) {
      const time = new Timestamp(Date.UTC(2024, 9, 27, 0, 30) + ms);
      expect(reused(time, zone)).toBe(compileDateFormat(pattern, "java", { zone })(time));
    }
  });
  await fc.assert(property, { seed: 1 });
});

test("the clock in a zone is the one that Intl shows", async () => {
  const ids = fc.constantFrom("America/Sao_Paulo", "Europe/Dublin", "Asia/Kathmandu", "Pacific/Apia");
  const format = compileDateFormat("yyyy-MM-dd HH:mm:ss", "joda");
  const property = fc.property(ids, fc.integer({ min: -2e9, max: 2e9 }), (timeZone, seconds) => {
    const shown = new Date(seconds * 1000).toLocaleString("sv-SE", { timeZone });
    expect(format(new Timestamp(seconds * 1000), parseZone(timeZone))).toBe(shown);
  });
  await fc.assert(property, { seed: 2 });
});
