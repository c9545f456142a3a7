import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { addAbortSignal } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { Event, Origin } from "../../core/event/event.ts";
import { isMap } from "../../core/event/value.ts";
import { type Batch, warnOnce } from "../../core/pipeline/batch.ts";
import { defineInput } from "../../core/pipeline/plugin.ts";
import { type Frame, Framer } from "../../engines/framing/framer.ts";
import { GzipFault, inflateIfGzip } from "../../engines/framing/gzip.ts";
import { decodeRecords, streamRules, toRecord } from "../../engines/framing/records.ts";
import type { FramedDecoder } from "../../engines/framing/rules.ts";

type Run = { readonly id: string; readonly unit: "line" | "record" };

/** Its texts are made only if something asks for them. */
class StdinOrigin implements Origin {
  readonly #run: Run;
  readonly #number: number;

  constructor(run: Run, number: number) {
    this.#run = run;
    this.#number = number;
  }

  get key(): string {
    return `${this.#run.id}_${this.#number}`;
  }

  get source(): string {
    return "stdin";
  }

  get position(): string {
    return `${this.#run.unit} ${this.#number}`;
  }
}

/** The chunks, and undefined each time that the next one takes `pauseMs` to come. */
async function* withPauses(chunks: AsyncIterator<Buffer>, pauseMs: number): AsyncGenerator<Buffer | undefined> {
  for (;;) {
    const [coming, timer] = [chunks.next(), new AbortController()];
    const early = await Promise.race([coming, sleep(pauseMs, undefined, { signal: timer.signal })]).finally(() =>
      timer.abort(),
    );
    if (!early) yield undefined;
    const next = await coming;
    if (next.done) return;
    yield next.value;
  }
}

async function* readFrames(decoder: FramedDecoder, signal: AbortSignal): AsyncGenerator<Frame[]> {
  const framer = new Framer(streamRules(decoder));
  try {
    // A stream is never held or read again, so it may inflate to any size.
    const chunks = inflateIfGzip(addAbortSignal(signal, process.stdin), Number.POSITIVE_INFINITY);
    const pauseMs = decoder.joining?.pauseMs;
    for await (const chunk of pauseMs ? withPauses(chunks, pauseMs) : chunks)
      yield chunk ? framer.push(chunk) : framer.flush("boundary");
    yield framer.flush("end");
  } catch (error) {
    yield framer.flush("open");
    // Whole lines may be waiting for the rest of their record, and a stream cannot be read again.
    if (signal.aborted && decoder.joining) yield framer.flush("end");
    if (signal.aborted) return;
    if (!(error instanceof GzipFault)) throw error;
    const fault = { kind: error.kind, reason: error.message };
    yield [{ offset: framer.position.offset, text: "", header: undefined, fault }];
  }
}

const dependsOnEarlierLines = ({ readHeader, quoting, joining, blocks }: FramedDecoder): boolean =>
  Boolean(readHeader || quoting || joining || blocks);

export default defineInput({
  name: "stdin",
  description: `Reads standard input, on the command line. Events get \`[host][hostname]\`, or \`host\` when ECS is disabled.
A byte-order mark, UTF-16 and gzip are recognised. A record over 16 MiB becomes a dead letter.`,
  defaultCodec: "line",
  settings: {},
  differences: ["A last line needs no newline."],
  examples: [{ title: "JSON lines", config: "stdin { codec => json_lines }" }],
  create(_settings, { codec, ecs, signal, log }) {
    const decoder = codec.decoder as FramedDecoder;
    const name = hostname();
    const addHost = ({ fields }: Event): void => {
      fields.host ??= ecs === "disabled" ? name : {};
      if (ecs !== "disabled" && isMap(fields.host)) fields.host.hostname ??= name;
    };
    async function* batches(): AsyncGenerator<Batch> {
      const isLineByLine = decoder.framing === "lines" && !dependsOnEarlierLines(decoder);
      const run: Run = { id: randomUUID().replaceAll("-", ""), unit: isLineByLine ? "line" : "record" };
      const warn = warnOnce(log);
      let count = 0;
      for await (const frames of readFrames(decoder, signal)) {
        const records = frames.map((frame) => toRecord(frame, new StdinOrigin(run, ++count)));
        if (records.length > 0) yield decodeRecords(decoder, records, addHost, warn);
      }
    }
    return { kind: "stream", batches, decode: (record) => decodeRecords(decoder, [record], addHost) };
  },
});
