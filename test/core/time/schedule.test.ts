import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseAt, parseCron, parseEvery, parseIn } from "../../../shared/core/time/schedule.ts";

const ms = (text) => Date.parse(`${text}Z`);

function expectRuns(schedule, from, expected) {
  let at = ms(from);
  for (const time of expected) {
    at = schedule.nextAfter(at);
    expect(new Date(at)).toEqual(new Date(ms(time)));
  }
}

test.each([
  ["5/15 * * * *", "01-01T00:05", "01-01T00:20"],
  ["/5 * * * *", "01-01T00:05", "01-01T00:10"],
  ["*/20 * * * * * UTC", "01-01T00:00:20", "01-01T00:00:40"],
  ["0 23-1 * * *", "01-01T01:00", "01-01T23:00", "01-02T00:00"],
  ["0 24 * * *", "01-02T00:00"],
  ["0 0 * * sat-mon", "01-04T00:00", "01-05T00:00", "01-06T00:00", "01-11T00:00"],
  ["0 0 * * 6-7", "01-04T00:00", "01-05T00:00", "01-11T00:00"],
  ["0 0 0 * * Monday", "01-06T00:00"],
  ["0 0 L * *", "01-31T00:00", "02-28T00:00"],
  ["0 0 -2-last * *", "01-30T00:00", "01-31T00:00", "02-27T00:00"],
  ["0 0 28-L feb,apr *", "02-28T00:00", "04-28T00:00", "04-29T00:00"],
  ["0 0 * * mon#2,fri#-2", "01-13T00:00", "01-24T00:00", "02-10T00:00"],
  ["0 0 * * FRI#L", "01-31T00:00", "02-28T00:00"],
  ["0 0 * * tue%2+1", "01-07T00:00", "01-21T00:00"],
  ["0 0 13 * 5", "01-03T00:00", "01-10T00:00", "01-13T00:00"],
  ["0 0 13 * 5&", "06-13T00:00"],
  ["@noon", "01-01T12:00"],
  ["@daily Asia/Tokyo", "01-01T15:00"],
  ["0 6 * * * -03:30", "01-01T09:30"],
  ["0 6 * * * UTC+2", "01-01T04:00"],
  ["0 6 * * * PST", "01-01T14:00"],
  ["0 6 2 * * Japan", "01-01T21:00"],
  ["0 20 31 * * America/Chicago", "01-01T02:00", "02-01T02:00"],
])("%s", (line, ...times) => {
  expectRuns(
    parseCron(line),
    "2025-01-01T00:00",
    times.map((time) => `2025-${time}`),
  );
});

test.each([
  ["keeps the local hour", "0 6", "03-08T00:00", "03-08T12:00", "03-09T11:00"],
  ["runs a skipped time at the change", "30 2", "03-09T00:00", "03-09T08:00", "03-10T07:30"],
  ["runs a repeated time once", "30 1", "11-02T00:00", "11-02T06:30", "11-03T07:30"],
  ["leaves no gap in autumn", "*/30 *", "11-02T06:00", "11-02T06:30", "11-02T07:00", "11-02T07:30", "11-02T08:00"],
  ["leaves no gap in spring", "*/30 *", "03-09T07:00", "03-09T07:30", "03-09T08:00", "03-09T08:30"],
])("daylight saving %s", (_title, clock, from, ...times) => {
  expectRuns(
    parseCron(`${clock} * * * America/Chicago`),
    `2025-${from}`,
    times.map((time) => `2025-${time}`),
  );
});

test("the next run is the first later minute at which the zone's clock matches", async () => {
  const zones = fc.constantFrom("Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Pacific/Kiritimati");
  const changes = fc.constantFrom(
    ...["03-30", "04-05", "09-07", "10-04", "10-26"].map((day) => ms(`2025-${day}T00:00`)),
  );
  const check = (timeZone, change, offset, step) => {
    const from = change + offset;
    const minuteOf = new Intl.DateTimeFormat("en", { timeZone, minute: "numeric" });
    let expected = from - (from % 60_000) + 60_000;
    while (Number(minuteOf.format(expected)) % step !== 0) expected += 60_000;
    expect(parseCron(`*/${step} * * * * ${timeZone}`).nextAfter(from)).toBe(expected);
  };
  await fc.assert(
    fc.property(zones, changes, fc.integer({ min: 0, max: 86_400_000 }), fc.integer({ min: 1, max: 30 }), check),
    {
      seed: 5,
      numRuns: 100,
    },
  );
});

test("only seconds other than zero need a fast timer", () => {
  const lines = ["* * * * *", "0 * * * * * UTC", "0,30 * * * * *"];
  expect(lines.map((line) => parseCron(line).subMinute)).toEqual([false, false, true]);
  expect(["2m", "90s"].map((text) => parseEvery(text).subMinute)).toEqual([false, true]);
});

test.each([
  ["10", 10_000],
  ["0.25s", 250],
  ["1h30m", 5_400_000],
  ["1 day and 2 hours", 93_600_000],
  ["1M", 2_592_000_000],
])("every %s", (text, interval) => {
  expect([parseEvery(text).firstFrom(7), parseEvery(text).nextAfter(0)]).toEqual([7, interval]);
});

test("a late tick does not make `every` miss the next one", () => {
  expectRuns(parseEvery("1m"), "2025-01-01T00:00:00.400", ["2025-01-01T00:01"]);
});

test("`in` runs once", () => {
  expect([parseIn("2s").firstFrom(5), parseIn("2s").nextAfter(2005)]).toEqual([2005, undefined]);
});

test.each([
  ["2000-01-01 00:05:00 +0000", "2000-01-01T00:05"],
  ["2030/07/01 18:00 Europe/Zurich", "2030-07-01T16:00"],
  ["2030-07-01T18:00:30-05:00", "2030-07-01T23:00:30"],
  ["2030-07-01", "2030-07-01T00:00"],
])("at %s runs once", (text, time) => {
  expect([parseAt(text).firstFrom(Date.now()), parseAt(text).nextAfter(ms(time))]).toEqual([ms(time), undefined]);
});

test.each([
  [parseCron, "* * * *", "5 or 6 fields, not 4"],
  [parseCron, "60 * * * *", "60 is no minute"],
  [parseCron, "*/0 * * * *", '"*/0" is no minute'],
  [parseCron, "0 0 30 2 *", "never falls due"],
  [parseCron, "0 6 * * * America/Chicgo", '"America/Chicgo" is not a time zone'],
  [parseEvery, "0s", "longer than zero"],
  [parseEvery, "500ms", "not ms"],
  [parseEvery, "-5m", "not a duration"],
  [parseIn, "", "not a duration"],
  [parseAt, "2030-02-30 10:00", "a real date"],
])("refusal %#", (parse, text, message) => {
  expect(() => parse(text)).toThrow(message);
});
