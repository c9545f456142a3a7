import { cloneValue } from "../../../shared/core/event/value.ts";
import { createDocument } from "../../../shared/engines/ingest/document.ts";
import { NotLoaded, ProcessorFailure } from "../../../shared/engines/ingest/failure.ts";
import { openGeoDatabases } from "../../../shared/engines/ingest/geo-databases.ts";
import { compileIngestPipeline, describePlace } from "../../../shared/engines/ingest/pipeline.ts";

export const INDEX = "logs-app-default";

/** A whole pipeline, from one processor, a list of them, or itself. */
export const asDefinition = (given) => (given.processors ? given : { processors: [given].flat() });

function compile(given, { pipelines = {}, geoDirectory } = {}) {
  const compiled = new Map();
  const environment = {
    pipeline: (name) => compiled.get(name)?.run,
    geoDatabases: openGeoDatabases(geoDirectory, () => {}),
  };
  for (const [name, definition] of Object.entries({ ...pipelines, main: given })) {
    compiled.set(name, compileIngestPipeline(name, asDefinition(definition), environment));
  }
  return compiled.get("main");
}

export const problemsOf = (given) =>
  compile(given).problems.map(({ place, message }) => `${describePlace(place)}: ${message}`);

/** The resulting source, with `_index` if that changed; null if it was dropped; or the failure's message. */
export async function ingest(given, source, options) {
  const { run, problems } = compile(given, options);
  if (problems.length > 0) throw new Error(problems[0].message);
  for (;;) {
    const document = createDocument({ _index: INDEX, ...cloneValue(source) }, "2024-03-05T14:07:09.250Z");
    try {
      run(document);
      if (document.ctx._index === INDEX) delete document.ctx._index;
      return document.stop === "drop" ? null : document.ctx;
    } catch (error) {
      if (error instanceof ProcessorFailure) return error.message;
      if (!(error instanceof NotLoaded)) throw error;
      await error.load();
    }
  }
}
