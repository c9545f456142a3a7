import { setting, types } from "../../../core/config/setting.ts";
import type { Event } from "../../../core/event/event.ts";
import { compileField } from "../../../core/event/field.ts";
import type { Template } from "../../../core/event/template.ts";
import { defineFilter, type PluginContext } from "../../../core/pipeline/plugin.ts";
import { type DateLocale, ENGLISH, parseLocale } from "../../../core/time/locale.ts";
import { findZone, parseZone, type Zone } from "../../../core/time/zone.ts";
import { messageOf } from "../../../support/errors.ts";
import { compileFormat, EPOCH_FORMATS, type Format, NAMED_FORMATS, type Precision } from "./formats.ts";

type Context = PluginContext<"timezone" | "locale">;

function compileZone(template: Template, isUsed: boolean, context: Context): (event: Event) => Zone | undefined {
  if (!template.constant) return (event) => (isUsed ? findZone(template.render(event)) : undefined);
  let zone: Zone | undefined;
  try {
    zone = parseZone(template.source);
  } catch (error) {
    if (isUsed) context.report("timezone", messageOf(error));
    else context.warn("timezone", `${messageOf(error)} These formats use no zone, so it does no harm.`);
  }
  return () => zone;
}

function localeOrEnglish(tag: string, context: Context): DateLocale {
  try {
    return parseLocale(tag);
  } catch (error) {
    context.warn("locale", `${messageOf(error)} Names are read in English.`);
    return ENGLISH;
  }
}

/** Patterns that are valid and nearly always a slip, each with what to write. */
const SLIPS: readonly [(letters: string) => boolean, string][] = [
  [(letters) => /M/.test(letters) && /D/.test(letters), '"D" is the day of the year; the day of the month is "d"'],
  [(letters) => /h/.test(letters) && !/a/.test(letters), '"h" reads only 1 to 12; the 24-hour clock is "H"'],
  [(letters) => /H:MM?:/.test(letters), '"M" is the month; minutes are "m"'],
  [(letters) => /yy.?mm.?d|d.?mm.?yy/i.test(letters) && !/M/.test(letters), '"m" is the minute; the month is "M"'],
];

function hintFor(format: string, precision: Precision): string {
  const bare = (text: string): string => text.toUpperCase().replace(/[^A-Z\d]/g, "");
  const meant = NAMED_FORMATS.find((name) => bare(name) === bare(format));
  if (meant) return ` Did you mean "${meant}"?`;
  return precision === "ms" && /XX|[sS]X/.test(format) ? ' An offset such as +02:00 is "Z" here, not "X".' : "";
}

export default defineFilter({
  name: "date",
  description: `Reads a time from a field, and makes it the event's \`@timestamp\` or another \`target\`.

The formats are tried in order, and one must fit the whole value. If none does, the event is tagged
\`_dateparsefailure\`. A missing or null field is left alone.

| Format | Reads |
| --- | --- |
| \`ISO8601\` | \`2024-03-05T14:07:09.250+01:00\`, and its shorter, ordinal and week forms |
| \`UNIX\` | seconds since 1970, as text or a number, with any fraction; up to January 2038 |
| \`UNIX_MS\` | milliseconds since 1970 |
| \`TAI64N\` | \`@4000000065e7271700000000\` |
| anything else | a Joda pattern made of the letters below; other letters go in single quotes |

| Letters | Meaning |
| --- | --- |
| \`yyyy\` or \`YYYY\`, \`yy\` | year; two digits are a year from 80 years ago on |
| \`M\` or \`MM\`, \`MMM\` or \`MMMM\` | month as a number; as a name |
| \`d\`, \`D\` | day of the month; of the year |
| \`E\`, \`e\` | weekday as a name; as a number, from 1 for Monday |
| \`xxxx\`, \`w\` | ISO week year; week |
| \`H\`, \`k\`, \`K\`, \`h\`, \`a\` | hour 0-23; 1-24; 0-11; 1-12; AM or PM |
| \`m\`, \`s\`, \`S\` | minute; second; fraction, of up to one digit for each \`S\` |
| \`Z\` or \`ZZ\`, \`ZZZ\` | offset (\`Z\`, \`-07\`, \`-0700\`, \`-07:00\`); zone id (\`Europe/Berlin\`) |
| \`z\` | \`UTC\`, \`GMT\`, and the US zones \`EST\` to \`PDT\` |

A date without a year is in the current year, except that December is last year's in January, and January is next
year's in December. A time that the clocks show twice is the earlier one. A time that they skip is a failure.`,
  settings: {
    match: setting(types.listOf(types.string), "The field, then one or more formats.").required(),
    target: setting(types.field, "The field to set.").default("@timestamp"),
    timezone: setting(
      types.template,
      "The zone of a time that names none: an IANA name, an offset, or `%{field}`.",
    ).default("UTC"),
    locale: setting(types.string, "The language of month and weekday names, such as `fr-CA`.").default("en"),
    precision: setting(
      types.oneOf("ms", "ns"),
      "`ms` cuts times to milliseconds. `ns` keeps nanoseconds, and reads patterns by the rules of `java.time` and not " +
        "Joda's: an offset such as `+02:00` is `XXX`, a zone id is `VV`, and a fraction has one digit for each `S`.",
    ).default("ms"),
    tag_on_failure: setting(types.listOf(types.string), "Tags for an event that no format fits.").default([
      "_dateparsefailure",
    ]),
  },
  differences: [
    "Without `timezone` and `locale`, times are UTC and names are English, whatever the machine's settings.",
    "`ISO8601` takes a space in place of the `T`, and a zone id in brackets at the end.",
    "Names and zone ids match in any case, an abbreviation's full stop is optional, and `ZZZ` also reads an offset.",
    "The year of a date without one is chosen before its weekday, leap day and daylight saving time are worked out.",
    "`UNIX` reads `-1.5` as 1.5 seconds before 1970, and a float keeps its written milliseconds.",
  ],
  examples: [
    {
      title: "An access log's time",
      config: 'date { match => ["time", "dd/MMM/yyyy:HH:mm:ss Z"] remove_field => ["time"] }',
      input: '{"time":"05/Mar/2024:09:30:00 -0500"}\n{"time":"yesterday"}',
      output: '{"@timestamp":"2024-03-05T14:30:00.000Z"}\n{"time":"yesterday","tags":["_dateparsefailure"]}',
    },
    {
      title: "Seconds or milliseconds, into a field of their own",
      config: 'date { match => ["start", "UNIX", "UNIX_MS"] target => "start" }',
      input: '{"start":"1709649000"}\n{"start":1709649000250}',
      output: '{"start":"2024-03-05T14:30:00.000Z"}\n{"start":"2024-03-05T14:30:00.250Z"}',
    },
    {
      title: "French names, in the zone that each event gives",
      config: 'date { match => ["at", "d MMMM yyyy HH:mm"] locale => "fr" timezone => "%{zone}" target => "at" }',
      input: '{"at":"14 juillet 2024 23:00","zone":"Europe/Paris"}',
      output: '{"at":"2024-07-14T21:00:00.000Z","zone":"Europe/Paris"}',
    },
  ],
  create({ match, target, timezone, locale, precision, tag_on_failure }, context) {
    const [field, ...patterns] = match;
    if (field === undefined || patterns.length === 0) {
      throw context.problem("match", 'match needs a field and at least one format, as in ["time", "ISO8601"].');
    }
    const needsZone = patterns.some((pattern) => !EPOCH_FORMATS.includes(pattern));
    const zoneOf = compileZone(timezone, needsZone, context);
    const language = localeOrEnglish(locale, context);
    const formats: Format[] = [];
    for (const pattern of patterns) {
      try {
        formats.push(compileFormat(pattern, language, precision));
        const letters = NAMED_FORMATS.includes(pattern) ? "" : pattern.replace(/'[^']*'/g, "");
        for (const [applies, advice] of SLIPS)
          if (applies(letters)) context.warn("match", `in "${pattern}", ${advice}.`);
      } catch (error) {
        context.report("match", messageOf(error) + hintFor(pattern, precision));
      }
    }
    const source = compileField(field);
    return {
      filter(event) {
        const value = source.get(event);
        if (value === undefined || value === null) return "unmatched";
        const zone = zoneOf(event);
        for (const format of formats) {
          const time = format(value, zone);
          if (time === undefined) continue;
          target.set(event, time);
          return "matched";
        }
        for (const tag of tag_on_failure) event.tag(tag);
        return "failed";
      },
    };
  },
});
