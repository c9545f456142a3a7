import { createRequire } from "node:module";
import { memoize } from "../../support/lazy.ts";
import { requirePackage } from "../../support/require.ts";
import { readTextFile } from "../../support/text-file.ts";

interface Software {
  readonly name: string;
  /** Empty if it is not known. */
  readonly version: string;
}

export interface Agent extends Software {
  readonly os: Software | undefined;
  readonly device: string;
}

type Rule = Readonly<Record<string, string | undefined>>;

/** For each part of a result, the key of the rule that replaces it; without one, it is the group at that place. */
const BROWSER = ["family_replacement", "v1_replacement", "v2_replacement", "v3_replacement", "v4_replacement"];
const SYSTEM = ["os_replacement", "os_v1_replacement", "os_v2_replacement", "os_v3_replacement", "os_v4_replacement"];
const DEVICE = ["device_replacement"];

function compileRules(rules: readonly Rule[], keys: readonly string[]): (text: string) => Software | undefined {
  const compiled = rules.map((rule) => ({ rule, regex: new RegExp(rule.regex ?? "", rule.regex_flag) }));
  return (text) => {
    for (const { rule, regex } of compiled) {
      const match = regex.exec(text);
      if (!match) continue;
      const [name, ...numbers] = keys.map(
        (key, index) => rule[key]?.replace(/\$(\d)/g, (_, group) => match[group] ?? "").trim() ?? match[index + 1],
      );
      const end = numbers.findIndex((number) => !number);
      if (name) return { name, version: numbers.slice(0, end < 0 ? undefined : end).join(".") };
    }
    return undefined;
  };
}

function load(): (text: string) => Agent {
  const file = createRequire(import.meta.url).resolve("uap-core/regexes.yaml");
  const rules = requirePackage<typeof import("yaml")>("yaml").parse(readTextFile(file), { schema: "failsafe" });
  const browserOf = compileRules(rules.user_agent_parsers, BROWSER);
  const systemOf = compileRules(rules.os_parsers, SYSTEM);
  const deviceOf = compileRules(rules.device_parsers, DEVICE);
  return memoize(
    (text) => ({
      ...(browserOf(text) ?? { name: "Other", version: "" }),
      os: systemOf(text),
      device: deviceOf(text)?.name ?? "Other",
    }),
    5000,
  );
}

let parser: ((text: string) => Agent) | undefined;

/** Applies the ua-parser project's rules, which Elasticsearch uses too. They are read at the first call. */
export function loadAgentParser(): (text: string) => Agent {
  parser ??= load();
  return parser;
}
