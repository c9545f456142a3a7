import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { addAbortSignal } from "node:stream";
import type { Event } from "../event/event.ts";
import { isMap } from "../event/value.ts";
import { type Batch, decodeBatch } from "../pipeline/batch.ts";
import type { Decoder } from "../pipeline/codec.ts";
import { defineInput } from "../pipeline/plugin.ts";

export default defineInput({
  name: "stdin",
  description:
    "Reads standard input, on the command line. Events get `[host][hostname]`, or `host` when ECS is disabled.",
  defaultCodec: "line",
  settings: {},
  differences: ["A last line needs no newline."],
  examples: [{ title: "JSON lines", config: "stdin { codec => json_lines }" }],
  create(_settings, { codec, ecs, signal }) {
    const decoder = codec.decoder as Decoder;
    const name = hostname();
    const addHost = ({ fields }: Event): void => {
      fields.host ??= ecs === "disabled" ? name : {};
      if (ecs !== "disabled" && isMap(fields.host)) fields.host.hostname ??= name;
    };
    async function* batches(): AsyncGenerator<Batch> {
      const run = randomUUID().replaceAll("-", "");
      let line = 0;
      const toBatch = (lines: string[]): Batch =>
        decodeBatch(
          decoder,
          lines.map((text) => ({
            text,
            origin: { key: `${run}_${++line}`, source: "stdin", position: `line ${line}` },
          })),
          addHost,
        );
      let rest = "";
      for await (const chunk of addAbortSignal(signal, process.stdin).setEncoding("utf8")) {
        const lines = (rest + chunk).split(decoder.delimiter);
        rest = lines.pop() ?? "";
        yield toBatch(lines);
      }
      if (rest !== "") yield toBatch([rest]);
    }
    return { kind: "stream", batches, decode: (record) => decodeBatch(decoder, [record], addHost) };
  },
});
