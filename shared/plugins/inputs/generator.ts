import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { createInterface } from "node:readline";
import { setImmediate as nextTurn } from "node:timers/promises";
import { setting, types } from "../../core/config/setting.ts";
import type { Event } from "../../core/event/event.ts";
import { compileField } from "../../core/event/field.ts";
import { isMap } from "../../core/event/value.ts";
import { type Batch, decodeBatch, type RawRecord } from "../../core/pipeline/batch.ts";
import type { Decoder } from "../../core/pipeline/codec.ts";
import { type CodecContext, defineInput } from "../../core/pipeline/plugin.ts";
import { frameBuffer } from "../../engines/framing/records.ts";

/** Logstash's batch size. A `sleep` filter holds back a whole batch, so a larger one would look like a hang. */
const BATCH_RECORDS = 125;
const POSITION = "sequence ";

async function firstLineOfStdin(signal: AbortSignal): Promise<string[]> {
  try {
    for await (const line of createInterface({ input: process.stdin, signal })) return [line];
    return [];
  } finally {
    process.stdin.destroy();
  }
}

function recordsOf(texts: readonly string[], codec: CodecContext["codec"]): Omit<RawRecord, "origin">[] {
  if (codec.name === "plain" || codec.name === "json") return texts.map((text) => ({ text }));
  const decoder = { ...(codec.decoder as Decoder), charset: "utf-8" };
  const lines = texts.map((text) => (text.endsWith(decoder.delimiter) ? text : text + decoder.delimiter));
  return frameBuffer(decoder, Buffer.from(lines.join("")), () => ({ key: "", source: "", position: "" }));
}

export default defineInput({
  name: "generator",
  description:
    "Repeats messages, to try a pipeline or measure its speed on the command line. Events get `[host][name]` and `[event][sequence]`, or `host` and `sequence` when ECS is disabled.",
  defaultCodec: "plain",
  settings: {
    message: setting(types.string, "The text to repeat. `stdin` takes the first line of standard input.").default(
      "Hello world!",
    ),
    lines: setting(types.listOf(types.string), "Texts to repeat in order, in place of `message`."),
    count: setting(types.integer(), "How many times to repeat. With 0 it goes on until it is stopped.").default(0),
    threads: setting(types.integer({ minimum: 1 }), "How many generators run, each `count` times.").default(1),
  },
  differences: [
    "With a line-based codec, a message needs no newline at its end.",
    "The generators of `threads` take turns on one thread.",
  ],
  examples: [
    { title: "A thousand JSON events", config: `generator { message => '{"bytes":64}' codec => json count => 1000 }` },
  ],
  create({ message, lines, count, threads }, { codec, ecs, signal, problem }) {
    if (lines?.length === 0) throw problem("lines", '"lines" is empty, so there is nothing to generate');
    const decoder = codec.decoder as Decoder;
    const name = hostname();
    const sequenceField = compileField(ecs === "disabled" ? "sequence" : "[event][sequence]");
    const extend = (event: Event): void => {
      const { fields } = event;
      fields.host ??= ecs === "disabled" ? name : {};
      if (ecs !== "disabled" && isMap(fields.host)) fields.host.name ??= name;
      if (ecs === "disabled" || isMap(fields.event ?? {}))
        sequenceField.set(event, Number(event.origin.position.slice(POSITION.length)));
    };

    async function* batches(): AsyncGenerator<Batch> {
      const texts = lines ?? (message === "stdin" ? await firstLineOfStdin(signal) : [message]);
      const round = Array.from({ length: threads }, () => recordsOf(texts, codec)).flat();
      const run = randomUUID().replaceAll("-", "");
      const total = count > 0 || round.length === 0 ? count * round.length : Number.POSITIVE_INFINITY;
      for (let made = 0; made < total && !signal.aborted; ) {
        const records: RawRecord[] = [];
        for (; made < total && records.length < BATCH_RECORDS; made++) {
          const { text, header } = round[made % round.length] as RawRecord;
          const position = POSITION + Math.floor(made / round.length);
          records.push({ text, header, origin: { key: `${run}_${made}`, source: "generator", position } });
        }
        yield decodeBatch(decoder, records, extend);
        // Without it, a pipeline that never waits would keep signals and timers from being handled.
        await nextTurn();
      }
    }
    return { kind: "stream", batches, decode: (record) => decodeBatch(decoder, [record], extend) };
  },
});
