/** Loaded before a measured run: bulk bodies are built in full, and accepted without being sent. */
import { createRequire } from "node:module";
import { acceptance, countLines } from "./bulk-sink.ts";

const { Transport } = createRequire(import.meta.url)("@elastic/elasticsearch");
Transport.prototype.request = ({ body }: { body: Buffer }): Promise<object> =>
  new Promise((resolve) => setImmediate(resolve, { statusCode: 200, headers: {}, body: acceptance(countLines(body)) }));
