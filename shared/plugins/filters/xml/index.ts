import type { Outcome } from "../../../core/pipeline/filter.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { tagFailures } from "../../../core/pipeline/tag-failures.ts";
import { mapWithinTime, TIMED_OUT } from "../../../support/time-limit.ts";
import { MAX_DEPTH } from "./document.ts";
import { compileReader, type Reading } from "./reader.ts";
import { SETTINGS } from "./settings.ts";

export default defineFilter({
  name: "xml",
  description: `Parses the XML in a field, and stores the whole document or the parts that XPath finds.

In \`target\`, attributes and child elements become fields, without the root element's name. Text that stands beside them goes to \`content\`. All values are text. XPath gives an attribute's value, but elements and text nodes as XML, with \`&amp;\` still escaped; write \`string(...)\` for plain text.

An event is tagged \`_xmlparsefailure\` if its XML is malformed, is nested more than ${MAX_DEPTH} elements deep, or takes too long. A missing or blank source is not a failure. No file or URL that a document names is ever opened.`,
  settings: SETTINGS,
  differences: [
    "Entities that a document declares in its `DOCTYPE` are not expanded, and a document that uses one is malformed.",
    "Of `parse_options`, only `strict` and `recover` have an effect. Recovery keeps what stands before the fault. If `xpath` finds nothing there, the event is tagged, where Logstash passes it on in silence.",
    "An element that `xpath` finds keeps its own white space, where Logstash indents it. Text between elements has its entities decoded in `content`. An element named `anon` is like any other.",
    "`timeout_millis` is an addition.",
  ],
  packages: ["@xmldom/xmldom", "xpath"],
  examples: [
    {
      title: "A whole document",
      config:
        'xml {\n  source => "message"\n  target => "rule"\n  force_array => false\n  remove_field => ["message"]\n}',
      input: '{"message":"<rule id=\\"7\\"><action>deny</action><port>22</port><port>23</port></rule>"}',
      output: '{"rule":{"id":"7","action":"deny","port":["22","23"]}}',
    },
    {
      title: "One value of a Windows event",
      config: `xml {
  source => "message"
  store_xml => false
  remove_namespaces => true
  force_array => false
  xpath => { "//Data[@Name='IpAddress']/text()" => "[source][ip]" }
  remove_field => ["message"]
}`,
      input: '{"message":"<Event xmlns=\\"urn:example\\"><Data Name=\\"IpAddress\\">192.0.2.1</Data></Event>"}',
      output: '{"source":{"ip":"192.0.2.1"}}',
    },
  ],
  create(settings, context) {
    const { source, timeout_millis: limitMs } = settings;
    const read = compileReader(settings, context);
    const fail = tagFailures(["_xmlparsefailure"], context);
    return {
      async filterBatch(events) {
        const readings = await mapWithinTime(events, limitMs, (event) => read(source.get(event)), context.signal);
        return events.map((event, index): Outcome => {
          const reading = readings[index] as Reading | typeof TIMED_OUT;
          if (reading === TIMED_OUT) return fail(event, `the XML took more than ${limitMs} ms`);
          try {
            for (const [field, value] of reading.values) field.set(event, value);
          } catch (error) {
            return fail(event, error);
          }
          if (reading.fault !== undefined) return fail(event, reading.fault);
          return reading.values.length > 0 ? "matched" : "unmatched";
        });
      },
    };
  },
});
