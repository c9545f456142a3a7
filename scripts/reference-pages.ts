/** The text of every generated page under docs/, from the plugin objects. */
import type { SettingsSchema } from "../shared/core/config/setting.ts";
import { COMMON_IGNORED, COMMON_SETTINGS } from "../shared/core/pipeline/common-options.ts";
import { ALTERNATIVES } from "../shared/core/pipeline/missing-plugins.ts";
import { type Example, PLUGIN_KINDS, type Plugin, type PluginKind } from "../shared/core/pipeline/plugin.ts";
import { builtInPlugins } from "../shared/plugins/registry.ts";

const NOTICE = "<!-- Generated from the plugin objects by `npm run docs`. Do not edit. -->\n";
const GENERATED_FROM = "<!-- From here on, generated from the plugin objects by `npm run docs`. -->\n";

const cell = (text: string): string => text.replaceAll("|", "\\|").replace(/\s*\n\s*/g, " ");
const table = (head: readonly string[], rows: readonly (readonly string[])[]): string =>
  [head, head.map(() => "---"), ...rows].map((row) => `| ${row.map(cell).join(" | ")} |`).join("\n");
const block = (language: string, text: string): string => `\`\`\`${language}\n${text.trim()}\n\`\`\``;
const section = (heading: string, body: string): string[] => (body === "" ? [] : [heading, body]);
const page = (parts: readonly string[]): string => `${parts.join("\n\n")}\n`;
const titled = (kind: PluginKind): string => `${kind.charAt(0).toUpperCase()}${kind.slice(1)}s`;
const pathOf = ({ kind, name }: Plugin): string => `${kind}s/${name}.md`;

function settingsTable(schema: SettingsSchema, extra: string[][] = []): string {
  const rows = Object.entries(schema).map(([name, { spec }]) => {
    const fallback = spec.isRequired
      ? "required"
      : spec.defaultValue === undefined
        ? ""
        : `\`${JSON.stringify(spec.defaultValue).replaceAll("\\\\", "\\")}\``;
    return [`\`${name}\``, spec.type.label, fallback, spec.description];
  });
  return rows.length + extra.length === 0 ? "" : table(["Setting", "Type", "Default", "Meaning"], [...rows, ...extra]);
}

/** Names that share one reason share one line. */
function reasons(byName: Readonly<Record<string, string>> = {}, lead = ""): string[] {
  const groups = Map.groupBy(Object.entries(byName), ([, reason]) => reason);
  return [...groups].map(
    ([reason, entries]) => `- ${lead}${entries.map(([name]) => `\`${name}\``).join(", ")}: ${reason}`,
  );
}

const differencesOf = ({ differences = [], refused, ignored }: Plugin): string =>
  [
    ...differences.map((text) => `- ${text}`),
    ...reasons(refused, "Refused: "),
    ...reasons(ignored, "Accepted with a warning: "),
  ].join("\n");

function exampleText({ title, config, ecs, files = {}, input, output }: Example): string {
  return [
    `### ${title}`,
    ...(ecs && ecs !== "v8" ? [`With \`pipeline.ecs_compatibility\` set to \`${ecs}\`:`] : []),
    block("", config),
    ...Object.entries(files).flatMap(([name, text]) => [`\`${name}\`:`, block("", text)]),
    ...(input === undefined
      ? []
      : ["In:", block("", input), ...(output?.trim() ? ["Out:", block("json", output)] : ["Nothing comes out."])]),
  ].join("\n\n");
}

function pluginPage(plugin: Plugin): string {
  const codec = "defaultCodec" in plugin && plugin.defaultCodec;
  const settings = settingsTable(
    plugin.settings,
    codec ? [["`codec`", "codec", `\`${codec}\``, "The format of the data."]] : [],
  );
  return page([
    `${NOTICE}# ${plugin.name} ${plugin.kind}`,
    plugin.description.trim(),
    ...section("## Settings", settings),
    `It also takes the [settings of every ${plugin.kind}](../README.md#${plugin.kind}s).`,
    ...section("## Examples", plugin.examples.map(exampleText).join("\n\n")),
    ...section("## Differences from Logstash", differencesOf(plugin)),
  ]);
}

function indexPage(plugins: readonly Plugin[]): string {
  const summary = ({ description }: Plugin): string => /^.*?\.(?=\s|$)/s.exec(description.trim())?.[0] ?? description;
  const sections = PLUGIN_KINDS.flatMap((kind) => [
    `## ${titled(kind)}`,
    table(
      ["Plugin", "Does"],
      plugins
        .filter((plugin) => plugin.kind === kind)
        .map((plugin) => [`[${plugin.name}](${pathOf(plugin)})`, summary(plugin)]),
    ),
    kind === "filter"
      ? "Every filter also takes these. The four that change an event apply, in this order, when the filter matches."
      : `Every ${kind} also takes these.`,
    settingsTable(COMMON_SETTINGS[kind]),
  ]);
  return page([`${NOTICE}# Plugin reference`, ...sections]);
}

function compatibilityTail(plugins: readonly Plugin[]): string {
  return page([
    `${GENERATED_FROM}## Differences by plugin`,
    ...PLUGIN_KINDS.flatMap((kind) =>
      section(`### Every ${kind}`, reasons(COMMON_IGNORED[kind], "Accepted with a warning: ").join("\n")),
    ),
    ...plugins.flatMap((plugin) =>
      section(`### [${plugin.name} ${plugin.kind}](../reference/plugins/${pathOf(plugin)})`, differencesOf(plugin)),
    ),
    "## Plugins that logflume lacks",
    ...PLUGIN_KINDS.flatMap((kind) => section(`### ${titled(kind)}`, reasons(ALTERNATIVES[kind]).join("\n"))),
  ]);
}

/** By path under docs/. The compatibility page keeps its written head, which `compatibility` is the present text of. */
export async function referencePages(compatibility: string): Promise<Map<string, string>> {
  const plugins = await builtInPlugins();
  return new Map([
    ["reference/plugins/README.md", indexPage(plugins)],
    ["move/logstash-compatibility.md", compatibility.split(GENERATED_FROM)[0] + compatibilityTail(plugins)],
    ...plugins.map((plugin) => [`reference/plugins/${pathOf(plugin)}`, pluginPage(plugin)] as const),
  ]);
}
