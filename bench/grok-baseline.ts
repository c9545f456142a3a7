/** Combined access logs with one hand-written regular expression, which checks far less than grok's patterns do. */
import { eachLine } from "./each-line.ts";

const COMBINED =
  /^(?<clientip>\S+) (?<ident>\S+) (?<auth>\S+) \[(?<timestamp>[^\]]+)\] "(?<verb>\w+) (?<request>\S+) HTTP\/(?<httpversion>[\d.]+)" (?<response>\d+) (?<bytes>\d+) (?<referrer>"[^"]*") (?<agent>"[^"]*")/;

await eachLine((message) => ({ message, ...COMBINED.exec(message)?.groups }));
