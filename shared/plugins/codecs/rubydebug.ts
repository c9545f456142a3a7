import { setting, types } from "../../core/config/setting.ts";
import { rubyInspect } from "../../core/event/text.ts";
import { isMap, type Value } from "../../core/event/value.ts";
import { defineCodec } from "../../core/pipeline/plugin.ts";

const INDENT = "    ";

function show(value: Value, margin: string): string {
  const inner = margin + INDENT;
  if (Array.isArray(value) && value.length > 0) {
    const width = String(value.length - 1).length;
    const items = value.map((item, index) => `${inner}[${String(index).padStart(width)}] ${show(item, inner)}`);
    return `[\n${items.join(",\n")}\n${margin}]`;
  }
  const entries = isMap(value) ? Object.entries(value).map(([key, child]) => [rubyInspect(key), child] as const) : [];
  if (entries.length === 0) return rubyInspect(value);
  const width = entries.reduce((widest, [key]) => Math.max(widest, key.length), 0);
  return `{\n${entries.map(([key, child]) => `${inner}${key.padStart(width)} => ${show(child, inner)}`).join(",\n")}\n${margin}}`;
}

export default defineCodec({
  name: "rubydebug",
  description: "Writes events for people to read, in the layout of Logstash's codec of this name.",
  settings: { metadata: setting(types.boolean, "Whether to show `[@metadata]` too.").default(false) },
  examples: [{ title: "Show metadata too", config: "rubydebug { metadata => true }" }],
  create: ({ metadata }) => ({
    encode: (event, writer) =>
      writer.text(
        `${show(metadata && event.metadata ? { ...event.toMap(), "@metadata": event.metadata } : event.toMap(), "")}\n`,
      ),
  }),
});
