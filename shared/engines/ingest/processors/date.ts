import type { Timestamp } from "../../../core/event/timestamp.ts";
import { parseLocale } from "../../../core/time/locale.ts";
import { parseZone, type Zone } from "../../../core/time/zone.ts";
import { memoize } from "../../../support/lazy.ts";
import { compileDateReader, compileDateWriter } from "../date-formats.ts";
import { fail } from "../failure.ts";
import { javaText } from "../java.ts";
import { compileMustache, isTemplate, type Render } from "../mustache.ts";
import type { Options } from "../options.ts";
import type { ProcessorFactory } from "../processor.ts";

/** An option that may be a template. A fixed one is checked now. */
function readTemplated<T>(options: Options, name: string, fallback: string, parse: (text: string) => T): Render<T> {
  if (!isTemplate(options.text(name, fallback))) {
    const fixed = options.parsed(name, parse, fallback);
    return () => fixed;
  }
  const render = options.parsed(name, compileMustache);
  const cached = memoize(parse, 100);
  return (document) => cached(render(document));
}

function readTime(options: Options, name: string, fallback?: string[]): Render<{ time: Timestamp; zone: Zone }> {
  const field = options.path("field");
  const formats = options.texts(name, fallback);
  const zoneOf = readTemplated(options, "timezone", "UTC", parseZone);
  options.at(name, () => compileDateReader(formats, parseLocale("en")));
  const readerOf = readTemplated(options, "locale", "en", (tag) => compileDateReader(formats, parseLocale(tag)));
  return (document) => {
    const text = javaText(field.get(document));
    const zone = zoneOf(document);
    return { time: readerOf(document)(text, zone) ?? fail(`unable to parse date [${text}]`), zone };
  };
}

export const date: ProcessorFactory = (options) => {
  const timeOf = readTime(options, "formats");
  const target = options.path("target_field", "@timestamp");
  const write = options.parsed("output_format", compileDateWriter, "date_time");
  return (document) => {
    const { time, zone } = timeOf(document);
    target.set(document, write(time, zone));
  };
};

function checkRounding(unit: string): string {
  return /^[yMwdhHms]$/.test(unit) ? unit : fail(`"${unit}" is not one of y, M, w, d, h, m and s`);
}

/** Sets the index to a date-math expression, which the cluster resolves. */
export const dateIndexName: ProcessorFactory = (options) => {
  const timeOf = readTime(options, "date_formats", ["ISO8601"]);
  const prefixOf = options.parsed("index_name_prefix", compileMustache, "");
  const roundingOf = readTemplated(options, "date_rounding", options.text("date_rounding"), checkRounding);
  const formatOf = readTemplated(options, "index_name_format", "yyyy-MM-dd", (pattern) => ({
    pattern,
    write: compileDateWriter(pattern),
  }));
  return (document) => {
    const { time, zone } = timeOf(document);
    const { pattern, write } = formatOf(document);
    const expression = `${write(time, zone)}||/${roundingOf(document)}{${pattern}|${zone.id}}`;
    document.ctx._index = `<${prefixOf(document)}{${expression}}>`;
  };
};
