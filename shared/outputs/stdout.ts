import { defineOutput } from "../pipeline/plugin.ts";
import { LogflumeError, messageOf } from "../support/errors.ts";

function write(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => {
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
    async write(events) {
      let text = "";
      for (const event of events) text += codec.encode?.(event);
      await write(text);
      return [];
    },
  }),
});
