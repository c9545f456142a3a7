import type { Fields } from "../../../core/event/value.ts";
import type { SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { digest } from "../../../support/digest.ts";
import { kindOf, LogflumeError, messageOf, statusOf } from "../../../support/errors.ts";
import { type Destination, defaultName, indexPattern } from "./destination.ts";
import { builtInTemplate } from "./mappings.ts";
import { OWN_MARK, place } from "./placement.ts";
import { lifecycleSettings } from "./rollover.ts";
import type { OutputContext, OutputSettings } from "./settings.ts";
import { fromFile } from "./template-file.ts";
import { getTemplate, putTemplate, type StoredTemplate } from "./template-store.ts";
import { inheritedTextFields } from "./text-fields.ts";
import { isOutdated, upgraded } from "./upgrade.ts";

type Install = (connection: SearchConnection) => Promise<void>;

const isRefusal = (error: unknown): boolean => statusOf(error) === 403 || statusOf(error) === 400;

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
  // Logstash never wrote the flow indices, and they are the large ones.
  const isFlows = settings.flow_fields || (ecs && pattern.startsWith("logflume-flows"));
  async function current(connection: SearchConnection): Promise<ReturnType<typeof builtInTemplate>> {
    const inherited = isFlows ? [] : await inheritedTextFields(connection, pattern, context.log);
    const textFields = [...new Set([...settings.text_fields, ...inherited])];
    return builtInTemplate({
      endpoints: isFlows || (ecs && isDefault),
      twins: !isFlows,
      flowFields: settings.flow_fields,
      textFields,
    });
  }
  async function upgrade(connection: SearchConnection, installed: StoredTemplate): Promise<void> {
    if (!isOutdated(installed, settings)) return;
    try {
      await putTemplate(connection, name, { ...installed, body: upgraded(installed, await current(connection)) });
      context.log.info("upgraded the index template, for indices that are created from now on", { name });
    } catch (error) {
      if (!isRefusal(error)) throw error;
      context.log.warn("cannot upgrade the index template, so it stays as it is", { name, error: messageOf(error) });
    }
  }
  return async (connection) => {
    const installed = settings.template_overwrite
      ? undefined
      : ((await getTemplate(connection, name, false)) ?? (await getTemplate(connection, name, true)));
    if (installed) return upgrade(connection, installed);
    const placement = await place(connection, name, pattern);
    if ("yieldTo" in placement) {
      const fact = `the index template "${placement.yieldTo}" matches ${pattern}, so the built-in one is not installed`;
      if (destination.kind === "alias") context.log.warn(`${fact}. That template must name the lifecycle policy.`);
      else context.log.info(fact);
      return;
    }
    const legacy = settings.template_api === "auto" ? "legacy" in placement : settings.template_api === "legacy";
    const priority = "priority" in placement ? placement.priority : 0;
    const template = await current(connection);
    if (destination.kind === "alias") Object.assign(template.settings, lifecycleSettings(destination.alias, settings));
    // Legacy templates merge, the higher order last.
    const body: Fields = legacy ? { order: -1, ...template } : { priority, template, _meta: OWN_MARK };
    await putTemplate(connection, name, { legacy, body: { index_patterns: [pattern], ...body } });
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
  const installsNone = destination.kind === "stream" || settings.manage_template === false;
  if (settings.text_fields.length > 0 && (installsNone || settings.template))
    context.warn("text_fields", "text_fields has no effect, because the built-in template is not used");
  if (installsNone) return undefined;
  const install = settings.template
    ? fromFile(settings.template, destination, settings, context)
    : builtIn(destination, settings, context);
  return (
    install &&
    ((connection) =>
      install(connection).catch((error: unknown) => {
        // Writing on without it would map the index wrongly for good.
        if (!isRefusal(error)) throw error;
        const advice = statusOf(error) === 403 ? "Grant manage_index_templates, or set" : "Correct it, or set";
        throw new LogflumeError(
          kindOf(error),
          `cannot install the index template: ${messageOf(error)}. ${advice} manage_template => false.`,
        );
      }))
  );
}
