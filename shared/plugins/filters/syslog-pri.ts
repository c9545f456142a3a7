import { setting, types } from "../../core/config/setting.ts";
import { compileField, type FieldRef } from "../../core/event/field.ts";
import { integer, isNumeric, toDouble } from "../../core/event/numbers.ts";
import { leadingInteger } from "../../core/event/ruby-string.ts";
import { describeType, type Value } from "../../core/event/value.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { tagFailures } from "../../core/pipeline/tag-failures.ts";

/** RFC 3164's facilities and severities, by the names that Logstash gives them. */
const FACILITIES = [
  ...["kernel", "user-level", "mail", "daemon", "security/authorization", "syslogd", "line printer", "network news"],
  ...["uucp", "clock", "security/authorization", "ftp", "ntp", "log audit", "log alert", "clock"],
  ...Array.from({ length: 8 }, (_, index) => `local${index}`),
];
const SEVERITIES = ["emergency", "alert", "critical", "error", "warning", "notice", "informational", "debug"];

/** What RFC 3164 gives a message that has no priority: user-level, notice. */
const USUAL_PRIORITY = 13;

function priorityOf(value: Value | undefined): number | undefined {
  if (value === undefined || value === null || value === false) return USUAL_PRIORITY;
  const first = Array.isArray(value) ? (value[0] ?? 0) : value;
  const number = typeof first === "string" ? leadingInteger(first) : first;
  return isNumeric(number) && Number.isFinite(toDouble(number)) ? Math.trunc(toDouble(number)) : undefined;
}

export default defineFilter({
  name: "syslog_pri",
  description: `Splits a syslog priority, the number in \`<165>\`, into its facility and severity.

In ECS mode it sets the \`code\` and \`name\` of \`[log][syslog][facility]\` and \`[log][syslog][severity]\`. Otherwise it sets \`syslog_facility_code\`, \`syslog_facility\`, \`syslog_severity_code\` and \`syslog_severity\`.

A missing priority counts as ${USUAL_PRIORITY}, and text that is not a number as 0. An event whose facility has no label gets the codes and the tag \`_syslogpriparsefailure\`.`,
  settings: {
    syslog_pri_field_name: setting(
      types.field,
      "The field with the priority. The default is `[log][syslog][priority]` in ECS mode, and otherwise `syslog_pri`.",
    ),
    use_labels: setting(types.boolean, "Adds the names as well as the codes.").default(true),
    facility_labels: setting(types.listOf(types.string), "The facilities' names, from code 0.").default(FACILITIES),
    severity_labels: setting(types.listOf(types.string), "The severities' names, from code 0.").default(SEVERITIES),
  },
  differences: ["A priority that is an object or `true` is tagged. It stops Logstash's pipeline."],
  examples: [
    {
      title: "A notice from local4",
      config: "syslog_pri {}",
      input: '{"log":{"syslog":{"priority":165}}}',
      output:
        '{"log":{"syslog":{"priority":165,"severity":{"code":5,"name":"notice"},"facility":{"code":20,"name":"local4"}}}}',
    },
  ],
  create({ syslog_pri_field_name, use_labels, facility_labels, severity_labels }, context) {
    const field = (legacy: string, ecs: string): FieldRef =>
      compileField(context.ecs === "disabled" ? `syslog_${legacy}` : `[log][syslog]${ecs}`);
    const source = syslog_pri_field_name ?? field("pri", "[priority]");
    const [severityCode, severityName] = [
      field("severity_code", "[severity][code]"),
      field("severity", "[severity][name]"),
    ];
    const [facilityCode, facilityName] = [
      field("facility_code", "[facility][code]"),
      field("facility", "[facility][name]"),
    ];
    const fail = tagFailures(["_syslogpriparsefailure"], context);
    return {
      filter(event) {
        const value = source.get(event);
        const priority = priorityOf(value);
        if (priority === undefined) return fail(event, `${source.name} is ${describeType(value)}, not a priority`);
        const [facility, severity] = [Math.floor(priority / 8), priority & 7];
        severityCode.set(event, severity);
        facilityCode.set(event, integer(facility));
        if (!use_labels) return "matched";
        if (facility >= facility_labels.length) {
          const outcome = fail(event, `facility ${facility} has no label`);
          context.applyCommonOptions(event);
          return outcome;
        }
        const [facilityLabel, severityLabel] = [facility_labels.at(facility), severity_labels[severity]];
        if (facilityLabel !== undefined) facilityName.set(event, facilityLabel);
        if (severityLabel !== undefined) severityName.set(event, severityLabel);
        return "matched";
      },
    };
  },
});
