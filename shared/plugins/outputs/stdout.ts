import { isMainThread } from "node:worker_threads";
import { withWriter } from "../../core/event/byte-writer.ts";
import { encodeInParts } from "../../core/event/encode-in-parts.ts";
import { defineOutput } from "../../core/pipeline/plugin.ts";
import { LogflumeError, messageOf } from "../../support/errors.ts";

function print(bytes: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(bytes, (error) => {
      // A closed pipe never opens again, so this is a stop and not an outage to wait out.
      if (error) reject(new LogflumeError("stopped", `cannot write to standard output: ${messageOf(error)}`));
      else resolve();
    });
  });
}

export default defineOutput({
  name: "stdout",
  description: "Writes events to standard output.",
  defaultCodec: "rubydebug",
  settings: {},
  examples: [{ title: "One JSON object a line", config: "stdout { codec => json_lines }" }],
  create: (_settings, { codec }) => ({
    write: (events) =>
      withWriter(async (writer) => {
        // A thread's output is copied with the whole buffer behind it, and only later.
        for (const bytes of encodeInParts(events, codec.encode, writer))
          await print(isMainThread ? bytes : Buffer.from(bytes));
        return [];
      }),
  }),
});
