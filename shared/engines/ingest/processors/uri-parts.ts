import type { Fields } from "../../../core/event/value.ts";
import { fail } from "../failure.ts";
import { onText, type ProcessorFactory } from "../processor.ts";
import { decodePercents } from "./text.ts";

// WHATWG's URL is of no use here: it refuses relative references and rewrites hosts, ports and paths.
const REFERENCE = /^(?:([a-z][a-z\d+.-]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;
const AUTHORITY = /^(?:(.*)@)?(\[[^\]]*\]|[^:]*)(?::(\d*))?$/s;
const LABEL = "(?:[a-z\\d-]*[a-z\\d])?";
const HOST = new RegExp(
  `^(?:\\[.*\\]|\\d+(?:\\.\\d+){3}|[a-z\\d]${LABEL}|(?:[a-z\\d]${LABEL}\\.)+[a-z]${LABEL})\\.?$`,
  "i",
);
/** What `java.net.URI` refuses anywhere. */
const ILLEGAL = /[\p{Cc}\p{Z}"<>\\^`{|}]|%(?![\da-f]{2})|#.*#/isu;
/** The schemes of `java.net.URL`, which Elasticsearch falls back on. It takes any character, and decodes nothing. */
const LENIENT_SCHEMES = /^(?:https?|ftp|file|jar|mailto)$/i;

function addUser(parts: Fields, userInfo: string): void {
  parts.user_info = userInfo;
  const colon = userInfo.indexOf(":");
  if (colon < 0) return;
  parts.username = userInfo.slice(0, colon);
  parts.password = userInfo.slice(colon + 1);
}

export function parseUri(text: string): Fields {
  const [, scheme, authority, path = "", query, fragment] = REFERENCE.exec(text) as RegExpExecArray;
  const isOpaque = scheme !== undefined && authority === undefined && !path.startsWith("/");
  const badPath = isOpaque ? path === "" : /[[\]]|^[^/]*:/.test(path);
  const isStrict = !badPath && !ILLEGAL.test(text);
  if (!isStrict && !LENIENT_SCHEMES.test(scheme ?? "")) fail(`unable to parse URI [${text}]`);
  const decode = isStrict ? decodePercents : String;
  const parts: Fields = { scheme: (isStrict ? scheme : scheme?.toLowerCase()) ?? null, domain: null };
  if (fragment !== undefined) parts.fragment = decode(fragment);
  if (isOpaque && isStrict) return parts;
  const [, userInfo, host, port] = AUTHORITY.exec(authority ?? "") ?? [];
  if (host && (!isStrict || HOST.test(host))) {
    parts.domain = host;
    if (port) parts.port = Number(port);
    if (userInfo !== undefined) addUser(parts, decode(userInfo));
  }
  parts.path = decode(path);
  const dot = parts.path.lastIndexOf(".");
  if (dot > parts.path.lastIndexOf("/")) parts.extension = parts.path.slice(dot + 1);
  if (query !== undefined) parts.query = decode(query);
  return parts;
}

export const uriParts: ProcessorFactory = (options) => {
  const target = options.path("target_field", "url");
  const keepOriginal = options.flag("keep_original", true);
  const removeSource = options.flag("remove_if_successful");
  return onText(options, (text, document, field) => {
    const parts = parseUri(text);
    if (keepOriginal) parts.original = text;
    if (removeSource && field.name !== target.name) field.remove(document);
    target.set(document, parts);
  });
};
