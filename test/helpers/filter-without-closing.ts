// A script: takes one event through a filter section and never closes the pipeline, as the Functions worker does not.
import { inlinePipeline } from "../../shared/core/config/find-pipelines.ts";
import { parseJson, stringifyJson } from "../../shared/core/event/json.ts";
import { compilePipeline } from "../../shared/core/pipeline/compile.ts";
import { dryRun } from "../../shared/core/pipeline/dry-run.ts";
import { createHost } from "../../shared/runtime/host.ts";
import { createLogger, stderrSink } from "../../shared/support/log.ts";

const [body, event] = process.argv.slice(2);
const host = createHost({ env: {}, log: createLogger("warn", stderrSink), signal: new AbortController().signal });
const pipeline = await compilePipeline(inlinePipeline(`filter { ${body} }`), host);
const { events } = await dryRun(pipeline, [parseJson(event)]);
console.log(stringifyJson(events[0].fields));
