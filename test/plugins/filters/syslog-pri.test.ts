import { expect, test } from "vitest";
import { filterOne } from "../../helpers/pipeline.ts";

test.each([
  [undefined, 1, "user-level", 5, "notice"],
  ["86 ", 10, "security/authorization", 6, "informational"],
  [[191, 0], 23, "local7", 7, "debug"],
  [34.5, 4, "security/authorization", 2, "critical"],
  ["none", 0, "kernel", 0, "emergency"],
])("splits %j", async (pri, ...parts) => {
  const event = await filterOne("syslog_pri {}", pri === undefined ? {} : { syslog_pri: pri });
  expect(["facility_code", "facility", "severity_code", "severity"].map((name) => event[`syslog_${name}`])).toEqual(
    parts,
  );
});

test("a facility without a label is tagged, unless labels are off", async () => {
  const codes = { p: 17, syslog_facility_code: 2, syslog_severity_code: 1 };
  const run = (more) =>
    filterOne(`syslog_pri { syslog_pri_field_name => p facility_labels => [a, b] add_tag => done ${more} }`, { p: 17 });
  expect(await run("")).toEqual({ ...codes, tags: ["_syslogpriparsefailure", "done"] });
  expect(await run("use_labels => false")).toEqual({ ...codes, tags: ["done"] });
});

test("an object is no priority", async () => {
  expect(await filterOne("syslog_pri {}", { syslog_pri: {} })).toEqual({
    syslog_pri: {},
    tags: ["_syslogpriparsefailure"],
  });
});
