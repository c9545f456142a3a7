import { createRequire } from "node:module";
import { LogflumeError, messageOf } from "../../support/errors.ts";
import { memoize } from "../../support/lazy.ts";
import { requirePackage } from "../../support/require.ts";
import { readTextFile } from "../../support/text-file.ts";

export interface Software {
  readonly name: string;
  /** The parts of the version, as many as are known. */
  readonly numbers: readonly string[];
}

export interface Agent extends Software {
  readonly os: Software | undefined;
  readonly device: string;
}

type Rule = Readonly<Record<string, string | undefined>>;
type Parser = (text: string) => Agent;

/** For each part of a result, the key of the rule that replaces it; without one, it is the group at that place. */
const BROWSER = ["family_replacement", "v1_replacement", "v2_replacement", "v3_replacement", "v4_replacement"];
const SYSTEM = ["os_replacement", "os_v1_replacement", "os_v2_replacement", "os_v3_replacement", "os_v4_replacement"];
const DEVICE = ["device_replacement"];

/** Clients choose these texts, so the cache is bounded in characters as well as in entries. */
const CACHED_CHARACTERS = 8_000_000;

function compileRules(
  sections: Record<string, readonly Rule[] | undefined> | null,
  section: string,
  keys: readonly string[],
): (text: string) => Software | undefined {
  const rules = sections?.[section];
  if (!Array.isArray(rules)) throw new Error(`it has no list named ${section}`);
  const compiled = rules.map((rule: Rule, index) => {
    if (typeof rule?.regex !== "string") throw new Error(`rule ${index + 1} of ${section} has no regex`);
    return { rule, regex: new RegExp(rule.regex, rule.regex_flag) };
  });
  return (text) => {
    for (const { rule, regex } of compiled) {
      const match = regex.exec(text);
      if (!match) continue;
      const [name, ...numbers] = keys.map(
        (key, index) =>
          rule[key]?.replace(/\$(\d)/g, (_, group) => match[group] ?? "").trim() ?? match[index + 1] ?? "",
      );
      const end = numbers.indexOf("");
      if (name) return { name, numbers: end < 0 ? numbers : numbers.slice(0, end) };
    }
    return undefined;
  };
}

function loadRules(path: string): Parser {
  const source = readTextFile(path);
  try {
    const sections = requirePackage<typeof import("yaml")>("yaml").parse(source, { schema: "failsafe" });
    const browserOf = compileRules(sections, "user_agent_parsers", BROWSER);
    const systemOf = compileRules(sections, "os_parsers", SYSTEM);
    const deviceOf = compileRules(sections, "device_parsers", DEVICE);
    return (text) => ({
      ...(browserOf(text) ?? { name: "Other", numbers: [] }),
      os: systemOf(text),
      device: deviceOf(text)?.name ?? "Other",
    });
  } catch (error) {
    throw new LogflumeError("config", `${path} is not a usable file of user agent rules: ${messageOf(error)}`);
  }
}

const builtInRules = memoize((file: string) => loadRules(createRequire(import.meta.url).resolve(file)));

/** Applies the ua-parser project's rules, which Logstash and Elasticsearch use too, or a file in their format. */
export function agentParser(cacheSize: number, rulesPath?: string): Parser {
  const parse = rulesPath === undefined ? builtInRules("uap-core/regexes.yaml") : loadRules(rulesPath);
  if (cacheSize === 0) return parse;
  const { LRUCache } = requirePackage<typeof import("lru-cache")>("lru-cache");
  const cache = new LRUCache<string, Agent>({
    max: cacheSize,
    maxSize: CACHED_CHARACTERS,
    sizeCalculation: (_, text) => text.length + 1,
  });
  return (text) => {
    let agent = cache.get(text);
    if (!agent) {
      // A copy, because text that grok cut out would keep its whole record alive.
      const own = structuredClone(text);
      agent = parse(own);
      cache.set(own, agent);
    }
    return agent;
  };
}
