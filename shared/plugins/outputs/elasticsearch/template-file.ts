import { parseJson } from "../../../core/event/json.ts";
import { type Fields, isMap } from "../../../core/event/value.ts";
import type { SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { readTextFile } from "../../../support/text-file.ts";
import { type Destination, defaultName } from "./destination.ts";
import { lifecycleSettings } from "./rollover.ts";
import type { OutputContext, OutputSettings } from "./settings.ts";
import { getTemplate, putTemplate } from "./template-store.ts";

const NOT_ON_SERVERLESS = /^(?:index\.)?(?:number_of_shards|number_of_replicas|auto_expand_replicas|lifecycle)\b/;

/** Settings may be written nested, with dots, or both. */
function forServerless(settings: Fields, prefix = ""): Fields {
  const kept = Object.entries(settings).filter(([key]) => !NOT_ON_SERVERLESS.test(prefix + key));
  return Object.fromEntries(
    kept.map(([key, value]) => [key, isMap(value) ? forServerless(value, `${prefix}${key}.`) : value]),
  );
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

/** Reads the user's template now, and gives the function that installs it. */
export function fromFile(
  file: string,
  destination: Destination,
  settings: OutputSettings,
  context: OutputContext,
): (connection: SearchConnection) => Promise<void> {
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
    if (!settings.template_overwrite && (await getTemplate(connection, name, legacy))) return;
    if (await connection.isServerless()) {
      if (legacy)
        throw new LogflumeError(
          "config",
          `Elastic Cloud Serverless has no legacy templates. Make ${file} a composable one.`,
        );
      if (isMap(body.template) && isMap(body.template.settings))
        body.template.settings = forServerless(body.template.settings);
    }
    await putTemplate(connection, name, { body, legacy });
    context.log.info("installed the index template", { name });
  };
}
