import type { ScalarTag } from "yaml";
import { type Literal, literalToValue } from "../../../core/config/literal.ts";
import { integer, parseNumber } from "../../../core/event/numbers.ts";
import type { Value } from "../../../core/event/value.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { requirePackage } from "../../../support/require.ts";
import { type Resolver, readSimpleEntries } from "./simple-yaml.ts";

/** YAML 1.1 as Ruby reads it, except that dates, times and numbers with commas stay text. */
function resolveAsRuby(text: string): Value {
  if (/^(?:~|null|)$/i.test(text)) return null;
  if (/^(?:yes|true|on)$/i.test(text)) return true;
  if (/^(?:no|false|off)$/i.test(text)) return false;
  if (!/^[-+]?\.?\d/.test(text)) return text;
  const digits = text.replace(/^[-+]|_(?=[\da-f])/gi, "");
  const negative = text.startsWith("-");
  if (/^(?:\d+\.\d*|\.\d+)(?:[eE][-+]\d+)?$/.test(digits)) return parseNumber(negative ? `-${digits}` : digits);
  if (!/^(?:[1-9]\d*|0[0-7]*|0x[\da-fA-F]+|0b[01]+)$/.test(digits)) return text;
  const size = BigInt(digits.replace(/^0(?=\d)/, "0o"));
  return integer(negative ? -size : size);
}

/** Logstash's streaming parser knows fewer spellings. */
function resolveAsStreaming(text: string): Value {
  if (/^(?:~|null|)$/.test(text)) return null;
  if (text === "true" || text === "false") return text === "true";
  return /^-?\d+(?:\.\d+)?$/.test(text) ? parseNumber(text) : text;
}

export function readAnyEntries(text: string, name: string, resolve: Resolver = resolveAsRuby): [string, unknown][] {
  const { parseDocument } = requirePackage<typeof import("yaml")>("yaml");
  const unquoted: ScalarTag = { tag: "unquoted", default: true, test: /^/, resolve };
  const document = parseDocument(text, {
    customTags: (tags) => [unquoted, ...tags],
    merge: true,
    resolveKnownTags: false,
    stringKeys: true,
    uniqueKeys: false,
  });
  const [mistake] = document.errors;
  if (mistake) {
    const cause =
      mistake.code === "MULTIPLE_DOCS"
        ? "a second document starts here"
        : mistake.message.replace(/ at line \d.*/s, "");
    throw new LogflumeError(
      "config",
      `${name}:${mistake.linePos?.[0].line ?? 1}: this is not valid as a YAML dictionary: ${cause}`,
    );
  }
  // The limit lets every entry use an alias, but not aliases of aliases that multiply without end.
  const content: unknown = document.toJS({ mapAsMap: true, maxAliasCount: text.length });
  if (content === null || content instanceof Map) return [...(content ?? [])];
  throw new LogflumeError(
    "config",
    `${name} is not a dictionary. Write lines of key: value, with a space after the colon.`,
  );
}

/** Keys stay as they are written, so `NO`, `010` and `1.10` match that text. */
export function readYamlEntries(text: string, name: string, streaming: boolean): [string, Value][] {
  const resolve = streaming ? resolveAsStreaming : resolveAsRuby;
  try {
    const entries = readSimpleEntries(text, resolve) ?? readAnyEntries(text, name, resolve);
    return entries.map(([key, value]) => [key, literalToValue(value as Literal)]);
  } catch (error) {
    if (error instanceof LogflumeError) throw error;
    const cause = error instanceof RangeError ? "it nests too deeply, or an alias is inside itself" : messageOf(error);
    throw new LogflumeError("config", `${name} is not valid as a YAML dictionary: ${cause}`);
  }
}
