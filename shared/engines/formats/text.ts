import { type Setting, setting, types } from "../../core/config/setting.ts";
import type { Event } from "../../core/event/event.ts";
import { compileTemplate, type Template } from "../../core/event/template.ts";
import { isMap } from "../../core/event/value.ts";
import type { Codec, Decoder } from "../../core/pipeline/codec.ts";
import type { EcsMode } from "../../core/pipeline/plugin.ts";

export const formatSetting: Setting<Template | undefined> = setting(
  types.template,
  "What to write for each event. Without it: the time, the host and the message.",
);

const LONE_RETURN =
  'a line holds a carriage return. If that ends lines here, use codec => line { delimiter => "\\r" }.';

/** Reads each line into `message`. */
export function textDecoder(charset: string, delimiter: string, ecs: EcsMode): Decoder {
  return {
    framing: "lines",
    delimiter,
    charset,
    keepsOriginal: ecs !== "disabled",
    decode(line, sink) {
      if (delimiter === "\n" && line.includes("\r")) sink.warn(LONE_RETURN);
      sink.add(ecs === "disabled" ? { message: line } : { message: line, event: { original: line } });
    },
  };
}

function renderer(format: Template | undefined): (event: Event) => string {
  if (format) return (event) => format.render(event);
  const [named, plain] = [
    compileTemplate("%{@timestamp} %{[host][name]} %{message}"),
    compileTemplate("%{@timestamp} %{host} %{message}"),
  ];
  return (event) => (isMap(event.fields.host) && event.fields.host.name !== undefined ? named : plain).render(event);
}

export function textEncoder(format: Template | undefined, delimiter: string): Codec["encode"] {
  const render = renderer(format);
  return (event, writer) => writer.text(render(event) + delimiter);
}
