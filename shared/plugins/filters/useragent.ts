import { setting, types } from "../../core/config/setting.ts";
import { compileField, type FieldRef } from "../../core/event/field.ts";
import { bracketed } from "../../core/event/field-path.ts";
import { describeType } from "../../core/event/value.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { tagFailures } from "../../core/pipeline/tag-failures.ts";
import { type Agent, agentParser, type Software } from "../../engines/user-agent/parser.ts";
import { messageOf } from "../../support/errors.ts";

/** Many rules stop at three numbers, so Logstash looks for a fourth in the text. */
function fullVersion({ numbers }: Software, text: string): string {
  const version = numbers.join(".");
  const at = numbers.length === 3 ? text.indexOf(version) : -1;
  return at < 0 ? version : version + (/^\.(?:0|[1-9]\d*)(?= )/.exec(text.slice(at + version.length))?.[0] ?? "");
}

/** `10.15`, but `XP SP2`. */
function osVersion({ os }: Agent): string {
  const [major = "", ...rest] = os?.numbers ?? [];
  return rest.length === 0 ? major : major + (/^\d+$/.test(major) ? "." : " ") + rest.join(".");
}

const osName = ({ os }: Agent): string => os?.name ?? "Other";
const METADATA = "[@metadata][filter][user_agent]";

type Part = [legacy: string, ecs: string | undefined, read: (agent: Agent, text: string) => string | undefined];
const PARTS: readonly Part[] = [
  ["name", "[name]", ({ name }) => name],
  ["version", "[version]", fullVersion],
  ["device", "[device][name]", ({ device }) => device],
  ["os", undefined, osName],
  ["os_name", "[os][name]", osName],
  ["os_version", "[os][version]", osVersion],
  ["os_full", "[os][full]", (agent) => `${osName(agent)} ${osVersion(agent)}`.trimEnd()],
  ...["major", "minor", "patch"].flatMap((part, index): Part[] => [
    [part, `${METADATA}[version][${part}]`, ({ numbers }) => numbers[index]],
    [`os_${part}`, `${METADATA}[os][version][${part}]`, ({ os }) => os?.numbers[index]],
  ]),
];

function placeOf([legacy, modern]: Part, target: string, prefix: string, ecs: boolean): FieldRef | undefined {
  if (!ecs) return compileField(`${target}[${prefix}${legacy}]`);
  return modern === undefined ? undefined : compileField(modern.startsWith(METADATA) ? modern : target + modern);
}

export default defineFilter({
  name: "useragent",
  description: `Names the browser, operating system and device in a User-Agent text.

It applies the rules of the [ua-parser](https://github.com/ua-parser/uap-core) project. What they do not know is named \`Other\`. An event whose source is missing or empty stays as it is.

In ECS mode it sets \`name\`, \`version\`, \`[device][name]\`, and the \`name\`, \`version\` and \`full\` of \`[os]\`. The separate numbers of the versions go under \`${METADATA}\`. Otherwise it sets ${PARTS.map(([legacy]) => `\`${legacy}\``).join(", ")}.`,
  settings: {
    source: setting(types.field, "The field with the text. Of a list, the first item is used.").required(),
    target: setting(
      types.parsed("field", (name) => (name === "" ? "" : bracketed(compileField(name).path))),
      "Where the fields go. The default is `user_agent` in ECS mode, and otherwise the top level. If it is the source, the fields replace the text.",
    ),
    prefix: setting(types.string, "Put before each field's name. It has no effect in ECS mode.").default(""),
    regexes: setting(
      types.string,
      "A file of rules in the format of ua-parser's `regexes.yaml`, in place of the built-in ones.",
    ),
    lru_cache_size: setting(types.integer({ minimum: 0 }), "How many results to keep.").default(100_000),
  },
  differences: [
    "The built-in rules are a later release of ua-parser's, so they know more names. Those in `regexes` are read as JavaScript expressions, as ua-parser's own can be.",
    "In ECS mode, a source named `user_agent` with no `target` moves to `[user_agent][original]`. Logstash fails on it.",
    "A source that is not text is counted as a failure, and the event goes on.",
  ],
  packages: ["lru-cache", "uap-core", "yaml"],
  examples: [
    {
      title: "The client of a web request",
      config: 'useragent { source => "[user_agent][original]" }',
      input: '{"user_agent":{"original":"Mozilla/5.0 (Windows NT 10.0; rv:127.0) Gecko/20100101 Firefox/127.0"}}',
      output:
        '{"user_agent":{"original":"Mozilla/5.0 (Windows NT 10.0; rv:127.0) Gecko/20100101 Firefox/127.0","name":"Firefox","version":"127.0","device":{"name":"Other"},"os":{"name":"Windows","version":"10","full":"Windows 10"}}}',
    },
  ],
  create(settings, context) {
    const { source, prefix, regexes } = settings;
    const ecs = context.ecs !== "disabled";
    if (ecs && prefix !== "") context.warn("prefix", '"prefix" has no effect in ECS mode');
    const target = settings.target ?? (ecs ? "[user_agent]" : "");
    const writers = PARTS.flatMap((part) => {
      const place = placeOf(part, target, prefix, ecs);
      return place ? [{ place, read: part[2] }] : [];
    });
    const replacesSource = target === bracketed(source.path);
    const original = replacesSource && settings.target === undefined ? compileField(`${target}[original]`) : undefined;
    const fail = tagFailures([], context);
    let parse: (text: string) => Agent;
    try {
      parse = agentParser(settings.lru_cache_size, regexes && context.resolvePath(regexes));
    } catch (error) {
      throw context.problem("regexes", messageOf(error));
    }
    return {
      filter(event) {
        const value = source.get(event);
        const text = (Array.isArray(value) ? value[0] : value) ?? "";
        if (text === "") return "unmatched";
        if (typeof text !== "string") return fail(event, `${source.name} is ${describeType(text)}, not text`);
        const agent = parse(text);
        if (replacesSource) source.remove(event);
        original?.set(event, text);
        for (const { place, read } of writers) {
          const part = read(agent, text);
          if (part) place.set(event, part);
        }
        return "matched";
      },
    };
  },
});
