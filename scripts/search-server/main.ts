import { parseArgs } from "node:util";
import { messageOf } from "../../shared/support/errors.ts";
import { FLAVORS, type Flavor } from "./flavors.ts";
import { startSearchServer } from "./start.ts";

const USAGE = "Usage: npm run search-server -- [opensearch|elasticsearch] [--port 9200] [--heap MB]";

try {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { port: { type: "string", default: "9200" }, heap: { type: "string", default: "768" } },
  });
  const [flavor = "opensearch"] = positionals;
  if (!Object.hasOwn(FLAVORS, flavor) || !/^\d+$/.test(values.port) || !/^\d+$/.test(values.heap))
    throw new Error(USAGE);
  const server = await startSearchServer({
    flavor: flavor as Flavor,
    port: Number(values.port),
    heapMb: Number(values.heap),
  });
  console.log(`${FLAVORS[flavor as Flavor].title} is ready. Ctrl-C stops it and removes its data.`);
  console.log(`export ELASTICSEARCH_URL=${server.url}`);
  throw new Error(`The server stopped:\n${await server.ended}`);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
