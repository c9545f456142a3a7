import { validateHeaderName, validateHeaderValue } from "node:http";
import type { Literal } from "../../../core/config/literal.ts";
import { type SettingType, types } from "../../../core/config/setting.ts";
import { violationOf } from "../../../core/config/validate.ts";
import type { Fields } from "../../../core/event/value.ts";
import { didYouMean } from "../../../support/nearest.ts";
import { redact, Secret, soundsSecret } from "../../../support/secret.ts";

/** Settings of the input that one URL may override. */
export interface Transport {
  readonly request_timeout: number;
  readonly socket_timeout: number;
  readonly connect_timeout: number;
  readonly follow_redirects: boolean;
  readonly proxy: URL | undefined;
}

export interface PollRequest extends Transport {
  readonly method: string;
  readonly url: URL;
  /** Names are in lower case. */
  readonly headers: ReadonlyMap<string, string>;
  readonly body: string | undefined;
}

/** Headers that carry no credential: events show them, and they follow a redirect to another origin. */
export const HARMLESS_HEADER = /^(?:accept(?:-.*)?|content-type|user-agent)$/;

/** Hides the text in every later message too. */
const tracked = (text: string): string => new Secret(text).reveal();

export const basicAuth = (user: string, password: string): string =>
  `Basic ${tracked(Buffer.from(`${user}:${tracked(password)}`).toString("base64"))}`;

export const authOf = ({ username, password }: URL): string | undefined =>
  username ? basicAuth(decodeURIComponent(username), decodeURIComponent(password)) : undefined;

export function httpUrl(text: string, what: string, base?: URL): URL {
  const url = URL.parse(text, base?.href);
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new Error(`${what} is not a URL that starts with http:// or https://`);
}

/** Reads a nested hash's entries as settings, and refuses those that are not `allowed`. */
function entriesIn(
  written: Literal,
  allowed: readonly string[],
): <T>(key: string, type: SettingType<T>) => T | undefined {
  if (!(written instanceof Map)) throw new Error(`expected a hash with ${allowed.slice(0, 3).join(", ")} and so on`);
  for (const key of written.keys()) {
    if (!allowed.includes(key)) throw new Error(`there is no option "${key}".${didYouMean(key, allowed)}`);
  }
  return (key, type) => {
    if (!written.has(key)) return undefined;
    const value = type.coerce(written.get(key) as Literal);
    if (violationOf(type.schema, value) !== undefined) throw new Error(`"${key}" is not a valid ${type.label}`);
    return type.build(value);
  };
}

function parseProxy(written: Literal): URL | undefined {
  if (typeof written === "string") return written === "" ? undefined : httpUrl(written, "the proxy");
  const get = entriesIn(written, ["host", "port", "scheme", "url", "user", "password"]);
  const text = (key: string): string | undefined => get(key, types.string);
  const url = httpUrl(
    text("url") ?? `${text("scheme") ?? "http"}://${text("host") ?? ""}:${text("port") ?? 80}`,
    "the proxy",
  );
  if (text("user")) url.username = encodeURIComponent(text("user") ?? "");
  if (text("password")) url.password = encodeURIComponent(text("password") ?? "");
  return url;
}

export const proxyType: SettingType<URL | undefined> = {
  ...types.any,
  label: "URL or hash",
  build: (checked) => parseProxy(checked as Literal),
};

export const secondsType: SettingType<number> = types.number({ minimum: 0, maximum: 86_400 });

const OPTIONS = [
  ...["url", "method", "headers", "body", "query", "params", "user", "password", "auth", "proxy"],
  ...["request_timeout", "socket_timeout", "connect_timeout", "follow_redirects"],
];

function authIn(spec: Literal, allowed: readonly string[]): string | undefined {
  const get = entriesIn(spec, allowed);
  const user = get("user", types.string) ?? get("username", types.string);
  const password = get("password", types.string) ?? get("pass", types.string);
  if (user !== undefined && password !== undefined) return basicAuth(user, password);
  if (user !== undefined || password !== undefined) throw new Error('"user" and "password" must be set together');
  return undefined;
}

/** One entry of `urls`. Errors never quote a value, which may be a credential. */
export function parseRequest(written: Literal, defaults: Transport, defaultAuth: string | undefined): PollRequest {
  const spec = written instanceof Map ? written : new Map([["url", written]]);
  const get = entriesIn(spec, OPTIONS);
  const url = httpUrl(get("url", types.string) ?? "", '"url"');
  const method = (get("method", types.string) ?? "get").toUpperCase();
  if (!/^(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/.test(method)) throw new Error(`${method} is no HTTP method`);

  const headers = new Map<string, string>();
  const nested = spec.get("auth");
  const auth =
    authIn(spec, OPTIONS) ?? (nested ? authIn(nested, ["user", "password", "eager", "username", "pass"]) : undefined);
  const authorization = auth ?? authOf(url) ?? defaultAuth;
  if (authorization) headers.set("authorization", authorization);
  [url.username, url.password] = ["", ""];

  const pairsOf = (key: string): [string, string][] =>
    [...(get(key, types.hashOf(types.listOf(types.string))) ?? [])].flatMap(([name, values]) =>
      values.map((value): [string, string] => [name, value]),
    );
  const asForm = spec.has("params") && /^P/.test(method);
  if (asForm && spec.has("body")) throw new Error('set "body" or "params", not both');
  if (asForm) headers.set("content-type", "application/x-www-form-urlencoded");
  const query = String(new URLSearchParams([...pairsOf("query"), ...(asForm ? [] : pairsOf("params"))]));
  if (query) url.search += (url.search ? "&" : "") + query;

  for (const [name, values] of get("headers", types.hashOf(types.listOf(types.string))) ?? []) {
    const value = values.join(", ");
    validateHeaderName(name);
    validateHeaderValue(name, value);
    headers.set(name.toLowerCase(), value);
  }
  return {
    method,
    url,
    headers,
    body: asForm ? String(new URLSearchParams(pairsOf("params"))) : get("body", types.string),
    proxy: spec.has("proxy") ? get("proxy", proxyType) : defaults.proxy,
    request_timeout: get("request_timeout", secondsType) ?? defaults.request_timeout,
    socket_timeout: get("socket_timeout", secondsType) ?? defaults.socket_timeout,
    connect_timeout: get("connect_timeout", secondsType) ?? defaults.connect_timeout,
    follow_redirects: get("follow_redirects", types.boolean) ?? defaults.follow_redirects,
  };
}

/** The request as events show it: without its body, and without what may be a credential. */
export function describeRequest({ method, url, headers }: PollRequest): Fields & { method: string; url: string } {
  const address = url.href.replace(/([?&][^=&]*=)[^&]*/g, (pair, name) =>
    soundsSecret(name) ? `${name}<secret>` : pair,
  );
  const shown = [...headers].map(([name, value]) => [name, HARMLESS_HEADER.test(name) ? value : "<secret>"]);
  return {
    method: method.toLowerCase(),
    url: redact(address),
    ...(headers.size > 0 && { headers: Object.fromEntries(shown) }),
  };
}
