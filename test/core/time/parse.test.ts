import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Timestamp } from "../../../shared/core/event/timestamp.ts";
import { compileDateFormat } from "../../../shared/core/time/format.ts";
import { isoParser } from "../../../shared/core/time/iso.ts";
import { parseLocale } from "../../../shared/core/time/locale.ts";
import { compileDateParser } from "../../../shared/core/time/parse.ts";
import { findZone, parseZone } from "../../../shared/core/time/zone.ts";

const read = (dialect, pattern, text, zone = "UTC", options = {}) =>
  compileDateParser(pattern, dialect, options)(text, parseZone(zone))?.time.toString();

test.each([
  ["joda", "yyyy-MM-dd HH:mm", "2024-3-5 4:7", "2024-03-05T04:07:00.000Z"],
  ["java", "yyyy-MM-dd HH:mm", "2024-3-5 4:7", undefined],
  ["joda", "MMM d yyyy", "MARCH 5 2024", "2024-03-05T00:00:00.000Z"],
  ["java", "MMM d yyyy", "March 5 2024", undefined],
  ["joda", "dd/MM/yy", "05/03/99", "1999-03-05T00:00:00.000Z"],
  ["java", "dd/MM/yy", "05/03/99", "2099-03-05T00:00:00.000Z"],
  ["joda", "dd/MM/yy", "05/03/2024", "2024-03-05T00:00:00.000Z"],
  ["joda", "yyyy", "24", "0024-01-01T00:00:00.000Z"],
  ["joda", "EEE yyyy-MM-dd", "Fri 2024-03-05", "2024-03-08T00:00:00.000Z"],
  ["java", "EEE yyyy-MM-dd", "Fri 2024-03-05", undefined],
  ["joda", "xxxx-ww-e", "2020-53-7", "2021-01-03T00:00:00.000Z"],
  ["joda", "xxxx-ww-e", "2021-53-7", undefined],
  ["java", "YYYY-ww-e", "2025-01-1", "2024-12-29T00:00:00.000Z"],
  ["joda", "ss.SSS", "09.5", "1970-01-01T00:00:09.500Z"],
  ["joda", "ss.SSS", "09.1234", undefined],
  ["joda", "ss.SSSSSS", "09.123456", "1970-01-01T00:00:09.123Z"],
  ["java", "ss.SSSSSS", "09.123456", "1970-01-01T00:00:09.123456Z"],
  ["java", "yyyyMMddHHmmssSSS", "20240305140709250", "2024-03-05T14:07:09.250Z"],
  ["java", "uuuu-MM-dd[ HH[:mm]][XXX]", "2024-03-05 14+02:00", "2024-03-05T12:00:00.000Z"],
  ["java", "yyyy MMM ppd", "2024 Mar  5", "2024-03-05T00:00:00.000Z"],
  ["joda", "yyyy HH Z", "2024 12 -05:30", "2024-01-01T17:30:00.000Z"],
  ["java", "yyyy HH Z", "2024 12 -05:30", undefined],
  ["joda", "yyyy-MM HH z", "2024-07 12 EST", "2024-07-01T16:00:00.000Z"],
  ["java", "yyyy-MM HH z", "2024-07 12 CEST", "2024-07-01T10:00:00.000Z"],
  ["java", "yyyy HH zzzz", "2024 12 Pacific Standard Time", "2024-01-01T20:00:00.000Z"],
  ["java", "yyyy HH O", "2024 12 GMT+8", "2024-01-01T04:00:00.000Z"],
  ["joda", "ZZZ-yyyy", "Asia/Tokyo-2024", "2023-12-31T15:00:00.000Z"],
  ["joda", "yyyy", "999999999", undefined],
])("%s %s reads %j", (dialect, pattern, text, expected) => {
  expect(read(dialect, pattern, text)).toBe(expected);
});

test.each([
  ["joda", "2024-03-10 02:30", "America/New_York", undefined],
  ["java", "2024-03-10 02:30", "America/New_York", "2024-03-10T07:30:00.000Z"],
  ["joda", "2024-03-10 03:00", "America/New_York", "2024-03-10T07:00:00.000Z"],
  ["java", "2024-11-03 01:30", "America/New_York", "2024-11-03T05:30:00.000Z"],
  ["joda", "2024-04-07 02:30", "Australia/Sydney", "2024-04-06T15:30:00.000Z"],
  ["joda", "2011-12-30 12:00", "Pacific/Apia", undefined],
])("when the clocks change, %s reads %s in %s", (dialect, text, zone, expected) => {
  expect(read(dialect, "yyyy-MM-dd HH:mm", text, zone)).toBe(expected);
});

test("a day past the month's end is refused, or clamped on request", () => {
  expect(read("java", "yyyy-MM-dd", "2023-02-30")).toBeUndefined();
  expect(read("java", "yyyy-MM-dd", "2023-02-30", "UTC", { clampDay: true })).toBe("2023-02-28T00:00:00.000Z");
});

test.each([
  ["2024", "2024-01-01T00:00:00.000Z"],
  ["2024-065T10", "2024-03-05T10:00:00.000Z"],
  ["2024-W10-2T10:30.5", "2024-03-05T10:30:30.000Z"],
  ["2024-03-05 10:30:00,123456789-0100", "2024-03-05T11:30:00.123456789Z"],
  ["2024-03-05T10:30[Asia/Tokyo]", "2024-03-05T01:30:00.000Z"],
  ["2024-03-05T10:30+25:00", undefined],
  ["2024-03-05T24:00", undefined],
  ["2024-03-05 ", undefined],
  ["1709649000", undefined],
])("ISO 8601 %j", (text, expected) => {
  expect(isoParser("java")(text)?.time.toString()).toBe(expected);
});

test("abbreviations that Intl would guess at are not zones", () => {
  expect(["BST", "IST", "PST", "", "%{zone}"].filter(findZone)).toEqual([]);
});

const times = fc.tuple(fc.integer({ min: 4e11, max: 4e12 }), fc.integer({ min: 0, max: 999_999 }));

test.each([
  ["joda", "EEE, d MMM yyyy h:mm:ss.SSS a Z"],
  ["joda", "xxxx-ww-e kk mm ss SSS ZZ"],
  ["joda", "yyyyDDDHHmmssSSSZ"],
  ["java", "EEEE d MMMM uuuu KK:mm:ss.SSSSSSSSS a XXX VV"],
  ["java", "YYYY-ww-e N O"],
])("%s %s reads what it writes", async (dialect, pattern) => {
  const zones = fc.constantFrom("UTC", "Europe/Berlin", "America/St_Johns", "+05:45").map(parseZone);
  for (const locale of ["en", "fr", "de", "pl", "ja"].map(parseLocale)) {
    const format = compileDateFormat(pattern, dialect, { locale });
    const parse = compileDateParser(pattern, dialect, { locale });
    const property = fc.property(times, zones, ([ms, nanos], zone) => {
      const time = new Timestamp(ms, dialect === "java" ? nanos : 0);
      expect(parse(format(time, zone))?.time).toEqual(time);
    });
    await fc.assert(property, { seed: 3, numRuns: 40 });
  }
});

test("any pattern is refused or works, on any text", async () => {
  const textOf = (characters) => fc.string({ unit: fc.constantFrom(...characters) });
  const dialects = fc.constantFrom("joda", "java");
  const property = fc.property(
    dialects,
    textOf("yYuxwMdDEHhaSZXzgp[]' -"),
    textOf("0129 -+:Z"),
    (dialect, pattern, text) => {
      let parse;
      try {
        parse = compileDateParser(pattern, dialect);
      } catch (error) {
        expect(error.kind).toBe("config");
        return;
      }
      for (const input of [text, compileDateFormat(pattern, dialect)(new Timestamp(17e11))]) {
        expect(Number.isInteger(parse(input, parseZone("Europe/Paris"))?.time.epochMs ?? 0)).toBe(true);
      }
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 1000 });
});
