import { setting, types } from "../../core/config/setting.ts";
import type { Fields } from "../../core/event/value.ts";
import { defineCodec } from "../../core/pipeline/plugin.ts";
import { charsetSetting, delimiterSetting, keepOriginal } from "../../engines/formats/settings.ts";
import type { FramedDecoder } from "../../engines/framing/rules.ts";
import { compileGrok } from "../../engines/grok/grok.ts";
import { loadPatterns } from "../../engines/grok/pattern-files.ts";
import { digest } from "../../support/digest.ts";
import { messageOf } from "../../support/errors.ts";
import { mapWithinTimeSync, TIMED_OUT } from "../../support/time-limit.ts";

const byteCount = types.parsed("size", (text) => {
  const [, digits, prefix = "", binary] = /^\s*(\d+(?:\.\d+)?)\s*(?:([kmg])(i)?)?b?\s*$/i.exec(text) ?? [];
  if (!Number(digits)) throw new Error('it must be a size above zero, such as 65536, "500 kB" or "10 MiB"');
  return Number(digits) * (binary ? 1024 : 1000) ** " kmg".indexOf(prefix.toLowerCase());
});

export default defineCodec({
  name: "multiline",
  description: `Joins lines that belong together, such as those of a stack trace, into one \`message\`. Lines of two blobs are never
joined. A blob's offset only ever stands at a record's start, so a record is the same however it falls across polls and restarts.

With \`what => "previous"\`, a record is known to be whole only when the next one starts. The last record of a blob that is still
written therefore waits for the input's \`quiet_period\`. If more of its lines come after that, it is sent again in full.`,
  settings: {
    pattern: setting(types.string, "A regular expression, in which grok's `%{NAME}` patterns may stand.").required(),
    what: setting(types.oneOf("previous", "next"), "Which line a matching line is joined to.").required(),
    negate: setting(types.boolean, "Joins the lines that do not match instead.").default(false),
    patterns_dir: setting(types.listOf(types.string), "Folders or files with more grok patterns.").default([]),
    multiline_tag: setting(types.string, "The tag for an event of several lines. Empty for none.").default("multiline"),
    max_lines: setting(
      types.integer({ minimum: 1 }),
      "A record ends with the line that takes it over this many, and is tagged `multiline_codec_max_lines_reached`.",
    ).default(500),
    max_bytes: setting(
      byteCount,
      "A record ends with the line that brings it to this size, and is tagged `multiline_codec_max_bytes_reached`.",
    ).default("10 MiB"),
    auto_flush_interval: setting(
      types.number({ exclusiveMinimum: 0 }),
      "On standard input, the seconds without new text after which a record ends. Blobs have `quiet_period` for that.",
    ),
    timeout_millis: setting(
      types.number({ minimum: 0 }),
      "How long the pattern may run on a line; 0 is no limit. That line is then joined to no other, and its event is tagged `_multilinetimeout`.",
    ).default(30_000),
    charset: charsetSetting,
    delimiter: delimiterSetting,
  },
  ignored: { streaming_input: "the text is always cut into lines here, wherever it was split." },
  differences: ["A carriage return before the line feed is dropped.", "It cannot be used in an output."],
  examples: [
    {
      title: "A line that does not start with a time belongs to the one before it",
      config: 'multiline { pattern => "^%{TIMESTAMP_ISO8601} " negate => true what => "previous" }',
      ecs: "disabled",
      input: "2026-03-01 10:00:00 failed\n  at connect\n2026-03-01 10:00:05 recovered\n",
      output:
        '{"message":"2026-03-01 10:00:00 failed\\n  at connect","tags":["multiline"]}\n{"message":"2026-03-01 10:00:05 recovered"}',
    },
  ],
  create(settings, context) {
    const { what, negate, charset, delimiter, multiline_tag, max_lines: maxLines, max_bytes: maxBytes } = settings;
    const library = loadPatterns(settings.patterns_dir, "*", context);
    let grok: ReturnType<typeof compileGrok>;
    try {
      grok = compileGrok(settings.pattern, library, { dotAll: true });
    } catch (error) {
      throw context.problem("pattern", messageOf(error));
    }
    // A record that has no end yet is cut again at each look, and must not cost the limit each time.
    const slow = new Set<string>();
    const isSlow = (line: string): boolean => slow.size > 0 && slow.has(digest(line));
    const joins = (line: string): boolean => !isSlow(line) && (grok.match(line) !== undefined) !== negate;
    const matches = (lines: readonly string[]): boolean[] =>
      mapWithinTimeSync(lines, settings.timeout_millis, joins).map((result, index) => {
        if (result === TIMED_OUT) slow.add(digest(lines[index] as string));
        return result === true;
      });
    const pauseMs = settings.auto_flush_interval && settings.auto_flush_interval * 1000;
    const decoder: FramedDecoder = {
      framing: "lines",
      delimiter,
      charset,
      joining: { what, matches, maxLines, maxBytes, pauseMs },
      decode(record, sink) {
        const lines = record.split(delimiter === "\n" ? /\r?\n/ : delimiter);
        const message = lines.join("\n");
        const tags = lines.length > 1 && multiline_tag ? [multiline_tag] : [];
        if (Buffer.byteLength(message) - lines.length + 1 >= maxBytes) tags.push("multiline_codec_max_bytes_reached");
        if (lines.length > maxLines) tags.push("multiline_codec_max_lines_reached");
        if (lines.some(isSlow)) {
          tags.push("_multilinetimeout");
          sink.warn(
            `the pattern ran for over ${settings.timeout_millis} ms on a line, which is not joined. Simplify it.`,
          );
        }
        const fields: Fields = tags.length > 0 ? { message, tags } : { message };
        sink.add(context.ecs === "disabled" ? fields : keepOriginal(fields, message));
      },
    };
    return { decoder };
  },
});
