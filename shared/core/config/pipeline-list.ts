/** Logstash's `pipelines.yml`. */
import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import type { Document, YAMLMap } from "yaml";
import { kindOf, messageOf } from "../../support/errors.ts";
import { didYouMean } from "../../support/nearest.ts";
import { requirePackage } from "../../support/require.ts";
import { readTextFile } from "../../support/text-file.ts";
import { getOwn, isMap } from "../event/value.ts";
import { ECS_MODES } from "../pipeline/plugin.ts";
import { allowInExcerpts } from "./excerpt.ts";
import { fixedPartOf, type PipelineFiles, readPipeline } from "./find-pipelines.ts";
import { type Environment, substitute } from "./literal.ts";
import { ConfigError, Problems } from "./problem.ts";
import type { Place, Source } from "./syntax.ts";

const HONOURED = ["pipeline.id", "path.config", "config.string", "pipeline.ecs_compatibility"];
const IGNORED: readonly [RegExp, string][] = [
  [/^(?:queue\.|path\.queue$)/, "nothing is queued. A source's offset waits for every pipeline downstream"],
  [/^(?:dead_letter_queue\.|path\.dead_letter_queue$)/, "dead letters are always kept, with the offsets"],
  [/^pipeline\.(?:workers|ordered|batch\..+)$/, "batches are sized and run in parallel by themselves"],
  [/^(?:config\.reload\.|pipeline\.reloadable$)/, "pipelines are read once, at the start"],
  [/^(?:config\.debug|metric\.collect|pipeline\.(?:system|plugin_classloaders|java_execution))$/, "it is for the JVM"],
];

type Written = ReadonlyMap<string, { readonly text: string; readonly place: Place }>;

const yaml = (): typeof import("yaml") => requirePackage("yaml");

/** `pipeline: { id: a }` is another way to write `pipeline.id: a`. */
function flatten(value: unknown, name = ""): [string, unknown][] {
  if (!isMap(value)) return [[name, value]];
  return Object.entries(value).flatMap(([key, child]) => flatten(child, name ? `${name}.${key}` : key));
}

function settingsOf(item: YAMLMap, document: Document, start: Place, env: Environment, problems: Problems): Written {
  const keys = Object.fromEntries(item.items.map(({ key }) => [String(key), yaml().isNode(key) && key.range?.[0]]));
  const written = new Map<string, { text: string; place: Place }>();
  for (const [name, value] of flatten(item.toJS(document))) {
    const place = { ...start, offset: getOwn(keys, name) || start.offset };
    const ignored = IGNORED.find(([pattern]) => pattern.test(name))?.[1];
    const text = String(value ?? "");
    const isHarmless = name !== "config.string" && (ignored || HONOURED.includes(name));
    const shown = isHarmless ? `${name}: "${text}"` : `${name}:`;
    if (getOwn(keys, name)) allowInExcerpts({ kind: "text", place, text: shown, quoted: false });
    if (ignored) problems.warn(place, `${name} has no effect, because ${ignored}.`);
    else if (name === "config.support_escapes") {
      if (text !== "false") problems.error(place, `${name} is not supported. Write the characters themselves.`);
    } else if (!HONOURED.includes(name))
      problems.error(place, `a pipeline has no setting "${name}".${didYouMean(name, HONOURED)}`);
    else if (Array.isArray(value) || text === "") problems.error(place, `${name} takes one text that is not empty`);
    // A pipeline's variables are replaced setting by setting, so that no secret gets into the text that errors quote.
    else written.set(name, { text: name === "config.string" ? text : substitute(text, env, place), place });
  }
  return written;
}

function readConfig(path: string, place: Place): PipelineFiles {
  const beside = isAbsolute(path) ? path : join(dirname(place.source.name), path);
  const found = !existsSync(fixedPartOf(beside)) && existsSync(fixedPartOf(path)) ? path : beside;
  try {
    return { ...readPipeline(found), path: found };
  } catch (error) {
    if (kindOf(error) !== "config") throw error;
    const cure = isAbsolute(path) ? ". Copy the files beside this one, and give a relative path." : "";
    throw ConfigError.at(place, messageOf(error) + cure);
  }
}

function pipelineOf(written: Written, start: Place): PipelineFiles {
  const [id, path, inline, mode] = HONOURED.map((setting) => written.get(setting));
  const name = id?.text ?? "main";
  const ecs = ECS_MODES.find((known) => known === mode?.text);
  if (mode && !ecs) throw ConfigError.at(mode.place, `pipeline.ecs_compatibility is one of ${ECS_MODES.join(", ")}`);
  if (path && !inline) return { ...readConfig(path.text, path.place), name, ecs };
  if (path || !inline) throw ConfigError.at(start, `the pipeline ${name} needs either path.config or config.string`);
  const list = start.source.name;
  return { name, ecs, directory: resolve(dirname(list)), sources: [{ name: `${list}#${name}`, text: inline.text }] };
}

/** The pipelines that the file lists. Throws a ConfigError with all that is wrong in it. */
export function readPipelineList(path: string, env: Environment): PipelineFiles[] {
  const source: Source = { name: path, text: readTextFile(path) };
  // Without YAML's types, an id such as 010 stays as it is written.
  const document = yaml().parseDocument(source.text, { schema: "failsafe", merge: true, prettyErrors: false });
  const [syntaxError] = document.errors;
  if (syntaxError) throw ConfigError.at({ source, offset: syntaxError.pos[0] }, syntaxError.message);
  const items = yaml().isSeq(document.contents) ? document.contents.items : [];
  if (items.length === 0 || !items.every(yaml().isMap))
    throw ConfigError.at(
      { source, offset: 0 },
      'this must be a list of pipelines, each starting "- pipeline.id: NAME"',
    );
  const problems = new Problems();
  const pipelines: PipelineFiles[] = [];
  for (const item of items as YAMLMap[]) {
    const start = { source, offset: item.range?.[0] ?? 0 };
    problems.attempt(start, () => {
      const [before, errorsBefore] = [problems.all.length, problems.errorCount];
      const written = settingsOf(item, document, start, env, problems);
      if (problems.errorCount > errorsBefore) return;
      const files = pipelineOf(written, start);
      if (pipelines.some(({ name }) => name === files.name))
        problems.error(start, `two pipelines are named ${files.name}`);
      pipelines.push({ ...files, warnings: problems.all.slice(before) });
    });
  }
  if (problems.errorCount > 0) throw new ConfigError(problems.all);
  return pipelines;
}
