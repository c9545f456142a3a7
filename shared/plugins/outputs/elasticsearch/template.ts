import { parseJson } from "../../../core/event/json.ts";
import { type Fields, isMap } from "../../../core/event/value.ts";
import { apiPath, type SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { digest } from "../../../support/digest.ts";
import { kindOf, LogflumeError, messageOf, statusOf } from "../../../support/errors.ts";
import { readTextFile } from "../../../support/text-file.ts";
import { type Destination, defaultName, indexPattern } from "./destination.ts";
import { builtInMappings } from "./mappings.ts";
import { OWN_MARK, place } from "./placement.ts";
import type { OutputContext, OutputSettings } from "./settings.ts";

type Install = (connection: SearchConnection) => Promise<void>;

const pathOf = (name: string, legacy: boolean): string =>
  legacy ? apiPath`/_template/${name}` : apiPath`/_index_template/${name}`;

async function exists(connection: SearchConnection, name: string, legacy: boolean): Promise<boolean> {
  const allow = legacy ? [400, 404, 410] : [404];
  return (await connection.send({ method: "GET", path: pathOf(name, legacy), allow })).status === 200;
}

function lifecycleSettings(alias: string, settings: OutputSettings): Fields {
  return { "index.lifecycle.name": settings.ilm_policy, "index.lifecycle.rollover_alias": alias };
}

function readTemplate(file: string, context: OutputContext): Fields {
  const path = context.resolvePath(file);
  try {
    const body = parseJson(readTextFile(path));
    if (isMap(body)) return body;
    throw new SyntaxError("it must be one JSON object");
  } catch (error) {
    throw context.problem(
      "template",
      error instanceof SyntaxError ? `${path} is not a template: ${error.message}` : messageOf(error),
    );
  }
}

function fromFile(file: string, destination: Destination, settings: OutputSettings, context: OutputContext): Install {
  const body = readTemplate(file, context);
  const looksLegacy = ["mappings", "settings", "aliases", "order"].some((key) => key in body);
  const legacy = settings.template_api === "auto" ? looksLegacy : settings.template_api === "legacy";
  const name = settings.template_name || (destination.kind === "alias" ? destination.alias : defaultName(context));
  if (destination.kind === "alias") {
    body.index_patterns = [`${destination.alias}-*`];
    if (!legacy && !isMap(body.template)) body.template = {};
    const holder = legacy ? body : (body.template as Fields);
    holder.settings = {
      ...(isMap(holder.settings) && holder.settings),
      ...lifecycleSettings(destination.alias, settings),
    };
  }
  if (!body.index_patterns) throw context.problem("template", `${file} has no "index_patterns"`);
  return async (connection) => {
    if (!settings.template_overwrite && (await exists(connection, name, legacy))) return;
    await connection.send({ method: "PUT", path: pathOf(name, legacy), body });
    context.log.info("installed the index template", { name });
  };
}

/** `flows-*` gives `logflume-for-flows`. Other forms of pattern get a digest, so that no two share a name. */
function nameForPattern(pattern: string): string {
  const stem = pattern.replace(/[-._]?\*.*/s, "");
  const name = stem.startsWith("logflume-") ? stem : `logflume-for-${stem}`;
  return pattern === `${stem}-*` ? name : `${name}-${digest(pattern).slice(0, 6)}`;
}

function builtIn(
  destination: Exclude<Destination, { kind: "stream" }>,
  settings: OutputSettings,
  context: OutputContext,
): Install | undefined {
  // Placeholders with only punctuation between them, as in %{+yyyy}.%{+MM}, make one wildcard.
  const pattern =
    destination.kind === "alias"
      ? `${destination.alias}-*`
      : indexPattern(destination.index).replace(/\*[*._-]*\*/g, "*");
  if (/^[*<]/.test(pattern)) {
    if (settings.manage_template)
      context.warn("manage_template", "no template is installed, because index does not start with fixed text");
    return undefined;
  }
  const isDefault = destination.kind === "index" && destination.isDefault;
  const ownName = isDefault ? defaultName(context) : nameForPattern(pattern);
  const name = settings.template_name || (destination.kind === "alias" ? destination.alias : ownName);
  const ecs = context.ecs !== "disabled";
  const template = {
    settings: destination.kind === "alias" ? lifecycleSettings(destination.alias, settings) : {},
    mappings: builtInMappings(ecs, ecs && (isDefault || pattern.startsWith("logflume-flows"))),
  };
  return async (connection) => {
    if (
      !settings.template_overwrite &&
      ((await exists(connection, name, false)) || (await exists(connection, name, true)))
    )
      return;
    const placement = await place(connection, name, pattern);
    if ("yieldTo" in placement) {
      const fact = `the index template "${placement.yieldTo}" matches ${pattern}, so the built-in one is not installed`;
      if (destination.kind === "alias") context.log.warn(`${fact}. That template must name the lifecycle policy.`);
      else context.log.info(fact);
      return;
    }
    const legacy = settings.template_api === "auto" ? "legacy" in placement : settings.template_api === "legacy";
    const priority = "priority" in placement ? placement.priority : 0;
    // Legacy templates merge, the higher order last.
    const body = legacy ? { order: -1, ...template } : { priority, template, _meta: OWN_MARK };
    await connection.send({ method: "PUT", path: pathOf(name, legacy), body: { index_patterns: [pattern], ...body } });
    context.log.info("installed the index template", { name, pattern });
  };
}

/** Reads the template now, and gives the function that installs it; undefined if there is none to install. */
export function prepareTemplate(
  destination: Destination,
  settings: OutputSettings,
  context: OutputContext,
): Install | undefined {
  if (settings.manage_template === false && settings.template)
    context.warn("template", "template has no effect with manage_template => false");
  if (destination.kind === "stream" || settings.manage_template === false) return undefined;
  const install = settings.template
    ? fromFile(settings.template, destination, settings, context)
    : builtIn(destination, settings, context);
  return (
    install &&
    ((connection) =>
      install(connection).catch((error: unknown) => {
        // Writing on without it would map the index wrongly for good.
        if (statusOf(error) !== 403 && statusOf(error) !== 400) throw error;
        const advice = statusOf(error) === 403 ? "Grant manage_index_templates, or set" : "Correct it, or set";
        throw new LogflumeError(
          kindOf(error),
          `cannot install the index template: ${messageOf(error)}. ${advice} manage_template => false.`,
        );
      }))
  );
}
