/** `npm run docs`: writes the generated pages and the file for Kibana. test/docs.test.ts fails while they are stale. */

import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { savedObjectsFile } from "../cli/setup/saved-objects.ts";
import { withCostTables } from "./cost-tables.ts";
import { referencePages } from "./reference-pages.ts";

const docs = join(import.meta.dirname, "..", "docs");
const pages = await referencePages(readFileSync(join(docs, "move/logstash-compatibility.md"), "utf8"));
rmSync(join(docs, "reference/plugins"), { recursive: true, force: true });
for (const [name, text] of pages) {
  mkdirSync(dirname(join(docs, name)), { recursive: true });
  writeFileSync(join(docs, name), text);
}
writeFileSync(join(docs, "deploy/cost.md"), withCostTables(readFileSync(join(docs, "deploy/cost.md"), "utf8")));
writeFileSync(join(docs, "..", "kibana", "flow-logs.ndjson"), savedObjectsFile("logflume-flows-*"));
