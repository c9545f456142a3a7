import * as fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { float } from "../../../shared/core/event/numbers.ts";
import { compile, filterOne, filters, refusal } from "../../helpers/pipeline.ts";

const FAILED = "failed";

async function dateOf(format, value, more = "", fields = {}) {
  const event = await filterOne(`date { match => ["t", "${format}"] target => "out" ${more} }`, {
    t: value,
    ...fields,
  });
  return event.tags?.includes("_dateparsefailure") ? FAILED : event.out;
}

test.each([
  ["UNIX", "1709649000.1239", "2024-03-05T14:30:00.123Z"],
  ["UNIX", 1.001, "1970-01-01T00:00:01.001Z"],
  ["UNIX", float(2), "1970-01-01T00:00:02.000Z"],
  ["UNIX", "-1.5", "1969-12-31T23:59:58.500Z"],
  ["UNIX", 2 ** 31 - 1, "2038-01-19T03:14:07.000Z"],
  ["UNIX", 2 ** 31, FAILED],
  ["UNIX", "", FAILED],
  ["UNIX", "1e9", FAILED],
  ["UNIX", true, FAILED],
  ["UNIX_MS", 1709649000250.9, "2024-03-05T14:30:00.250Z"],
  ["UNIX_MS", 1709649000250123456n, FAILED],
  ["TAI64N", "@4000000065e72c720ee6b280", "2024-03-05T14:30:00.250Z"],
  ["TAI64N", "@4000", FAILED],
  ["ISO8601", "2024-03-05 14:30:00.1239", "2024-03-05T14:30:00.123Z"],
  ["yyyyMMdd", 20240305, FAILED],
  ["yyyy", null, undefined],
])("%s reads %s", async (format, value, expected) => {
  expect(await dateOf(format, value)).toBe(expected);
});

test("a float of seconds keeps its milliseconds", async () => {
  const { run } = await filters('date { match => ["t", "UNIX"] target => "t" }');
  const property = fc.asyncProperty(fc.integer({ min: 0, max: 2e12 }), async (ms) => {
    expect(await run({ t: ms / 1000 })).toEqual([{ t: new Date(ms).toISOString() }]);
  });
  await fc.assert(property, { seed: 5 });
});

test.each([
  ["2025-01-01", "Dec 31 23:00", "2024-12-31T23:00:00.000Z"],
  ["2024-12-31", "Jan 1 01:00", "2025-01-01T01:00:00.000Z"],
  ["2024-06-01", "Dec 31 23:00", "2024-12-31T23:00:00.000Z"],
  ["2024-03-01", "Feb 29 12:00", "2024-02-29T12:00:00.000Z"],
  ["2025-03-01", "Feb 29 12:00", FAILED],
])("on %s, %s gets its year", async (now, text, expected) => {
  vi.setSystemTime(now);
  onTestFinished(() => void vi.useRealTimers());
  expect(await dateOf("MMM d HH:mm", text)).toBe(expected);
});

test("the zone may come from a field, which numbers do not need", async () => {
  const zone = 'timezone => "%{zone}"';
  expect(await dateOf("yyyy", "2024", zone, { zone: "Asia/Tokyo" })).toBe("2023-12-31T15:00:00.000Z");
  expect(await dateOf("yyyy", "2024", zone, { zone: "Mars/Olympus" })).toBe(FAILED);
  expect(await dateOf("UNIX", "1", zone)).toBe("1970-01-01T00:00:01.000Z");
});

test.each([
  ["de", "5 Mär 2024"],
  ["de-DE", "5 märz 2024"],
  ["es_ES", "5 mar 2024"],
  ["ru", "5 марта 2024"],
])("locale %s reads %s", async (locale, text) => {
  expect(await dateOf("d MMM yyyy", text, `locale => "${locale}"`)).toBe("2024-03-05T00:00:00.000Z");
});

test.each([
  ["UNIX", "0", 'timezone => "[zone]"', /1:\d+: warning: "\[zone\]" is not a time zone/],
  ["d MMM yyyy", "1 Jan 1970", 'locale => "qq"', /1:\d+: warning: "qq" is not a known locale/],
])("%s reads %s with %s, and warns", async (format, text, setting, warning) => {
  const { run, warnings } = await filters(`date { match => ["t", "${format}"] ${setting} }`);
  expect(warnings).toEqual([expect.stringMatching(warning)]);
  expect(await run({ t: text })).toEqual([{ t: text, "@timestamp": "1970-01-01T00:00:00.000Z" }]);
});

test.each([
  ["ISO8601", "2024-03-05T15:07:09.123456789+01:00"],
  ["UNIX", "1709647629.123456789"],
  ["TAI64N", "@4000000065e72717075bcd15"],
  ["yyyy-MM-dd HH:mm:ss.SSSSSSSSS", "2024-03-05 14:07:09.123456789"],
])("precision decides how much of a fraction %s keeps", async (format, text) => {
  expect(await dateOf(format, text, "precision => ns")).toBe("2024-03-05T14:07:09.123456789Z");
  expect(await dateOf(format, text)).toBe("2024-03-05T14:07:09.123Z");
});

test("nanosecond patterns are those of java.time", async () => {
  expect(await dateOf("yyyy-MM-dd HH:mmXXX", "2024-03-05 15:07+01:00", "precision => ns")).toBe(
    "2024-03-05T14:07:00.000Z",
  );
});

test("only a match applies the common options", async () => {
  const { run } = await filters('date { match => ["t", "UNIX"] add_tag => "dated" tag_on_failure => ["bad"] }');
  expect(await run({ t: 0 }, { t: "x" }, {})).toEqual([
    { t: 0, "@timestamp": "1970-01-01T00:00:00.000Z", tags: ["dated"] },
    { t: "x", tags: ["bad"] },
    {},
  ]);
});

test.each([
  ['match => ["t"]', /at least one format/],
  ['match => ["t", "iso8601", "yyyy-MM-ddTHH"]', /Did you mean "ISO8601".*"T" is not a pattern letter/s],
  ['match => ["t", "HH:mm:ssXXX"]', /is "Z" here/],
  ['match => ["t", "UNIX", "ISO8601"] timezone => "PST"', /"PST" is not a time zone/],
])("%s is refused", async (settings, message) => {
  expect(await refusal(`filter { date { ${settings} } }`)).toMatch(message);
});

test.each([
  ["YYYY-MM-DD", "day of the year"],
  ["yyyy-MM-dd hh:mm", "24-hour clock"],
  ["yyyy-MM-dd HH:MM:ss", "minutes are"],
  ["yyyy-mm-dd", "the month is"],
])("%s draws a warning", async (format, advice) => {
  const { warnings } = await compile(`filter { date { match => ["t", "${format}"] } }`);
  expect(warnings).toEqual([expect.stringContaining(advice)]);
});
