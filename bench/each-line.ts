import { pipeline } from "node:stream/promises";

/** The frame of a single-purpose script: turns each line of standard input into a line of JSON on standard output. */
export function eachLine(convert: (line: string) => object): Promise<void> {
  async function* converted(chunks: AsyncIterable<string>): AsyncGenerator<string> {
    let unfinished = "";
    for await (const chunk of chunks) {
      const lines = (unfinished + chunk).split("\n");
      unfinished = lines.pop() ?? "";
      yield lines.map((line) => `${JSON.stringify(convert(line))}\n`).join("");
    }
  }
  return pipeline(process.stdin.setEncoding("utf8"), converted, process.stdout);
}
