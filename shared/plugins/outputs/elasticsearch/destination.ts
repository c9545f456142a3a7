import { compileTemplate, type Template } from "../../../core/event/template.ts";
import type { OutputContext, OutputSettings } from "./settings.ts";

/** Where documents go. */
export type Destination =
  | { readonly kind: "index"; readonly index: Template; readonly isDefault: boolean }
  | { readonly kind: "alias"; readonly alias: string }
  | { readonly kind: "stream" };

type Name = keyof OutputSettings;

const STREAM_SETTINGS: readonly Name[] = [
  "data_stream_type",
  "data_stream_dataset",
  "data_stream_namespace",
  "data_stream_auto_routing",
  "data_stream_sync_fields",
];
const INDEX_SETTINGS: readonly Name[] = [
  "index",
  "template",
  "template_name",
  "ilm_rollover_alias",
  "ilm_policy",
  "ilm_pattern",
  "version",
  "parent",
  "upsert",
  "script",
];

/** The name that Logstash gives its default index, template and alias. */
export const defaultName = ({ ecs }: OutputContext): string => (ecs === "disabled" ? "logstash" : "ecs-logstash");

const defaultIndexOf = (context: OutputContext): string => `${defaultName(context)}-%{+yyyy.MM.dd}`;

function rulesOutStream(settings: OutputSettings, context: OutputContext): Name | undefined {
  if (settings.action && !settings.action.source.startsWith("create")) return "action";
  if (settings.manage_template) return "manage_template";
  return settings.ilm_enabled === "true" ? "ilm_enabled" : INDEX_SETTINGS.find(context.given);
}

function wantsStream(settings: OutputSettings, context: OutputContext): boolean {
  const forStream = STREAM_SETTINGS.find(context.given);
  const forIndex = rulesOutStream(settings, context);
  if (settings.data_stream === "false") {
    if (forStream) throw context.problem(forStream, `${forStream} cannot be used with data_stream => false`);
    return false;
  }
  if (settings.data_stream !== "true" && !forStream) {
    return settings.data_stream === "auto" && !forIndex && context.ecs !== "disabled";
  }
  if (forIndex) throw context.problem(forIndex, `this ${forIndex} cannot be used with a data stream`);
  return true;
}

function rolloverAlias(settings: OutputSettings, context: OutputContext): string | undefined {
  const byDefault = settings.ilm_enabled === "true" && !settings.index ? defaultName(context) : undefined;
  const alias = settings.ilm_enabled === "false" ? undefined : settings.ilm_rollover_alias || byDefault;
  if (alias?.includes("%{")) throw context.problem("ilm_rollover_alias", "a rollover alias cannot hold %{...}");
  if (alias && settings.index) context.warn("index", "index has no effect, because documents go to ilm_rollover_alias");
  const idle =
    settings.ilm_enabled === "true"
      ? "ilm_enabled"
      : (["ilm_policy", "ilm_pattern", "ilm_rollover_alias"] as const).find(context.given);
  if (!alias && idle)
    context.warn(idle, `${idle} has no effect unless ilm_rollover_alias is set and ilm_enabled is not false`);
  return alias;
}

/** Warns where Logstash 8 would have written somewhere else, so that dashboards would find nothing new. */
export function warnOfOtherDefault(settings: OutputSettings, context: OutputContext): void {
  if (STREAM_SETTINGS.some(context.given) || settings.data_stream === "true" || settings.ilm_rollover_alias) return;
  const name = defaultName(context);
  const fitsStream = context.ecs !== "disabled" && !rulesOutStream(settings, context);
  if (fitsStream && settings.data_stream === "auto") return;
  const here = `documents go to the daily index ${name}-*, where Logstash 8 writes to`;
  if (fitsStream && !settings.data_stream && !context.given("ilm_enabled")) {
    context.warn(
      undefined,
      `${here} the data stream logs-generic-default. Set data_stream => true to do that, or set index.`,
    );
  } else if (
    settings.ilm_enabled === "auto" &&
    (!settings.index || settings.index.source === defaultIndexOf(context))
  ) {
    context.warn(
      undefined,
      `${here} the rollover alias ${name}. Set ilm_rollover_alias => "${name}" to do that, or ilm_enabled => false.`,
    );
  }
}

export function chooseDestination(settings: OutputSettings, context: OutputContext): Destination {
  if (wantsStream(settings, context)) return { kind: "stream" };
  const alias = rolloverAlias(settings, context);
  if (alias) return { kind: "alias", alias };
  const defaultIndex = defaultIndexOf(context);
  const index = settings.index ?? compileTemplate(defaultIndex);
  const fixedPart = indexPattern(index, "0");
  // A name in angle brackets is date math, which has rules of its own.
  if (!fixedPart.startsWith("<") && /^$|^[-_+]|[A-Z\\/*?"<>| ,#:]/.test(fixedPart)) {
    throw context.problem(
      "index",
      'an index name is in lower case, does not start with - _ +, and has no space or \\ / * ? " < > | , # :',
    );
  }
  return { kind: "index", index, isDefault: index.source === defaultIndex };
}

/** The index name with `wildcard` in place of each run of placeholders. */
export function indexPattern({ source }: Template, wildcard = "*"): string {
  return source.replace(/(?:%\{\{.+?\}\}|%\{[^}]+\})+/gs, wildcard);
}
