import { validateHeaderName, validateHeaderValue } from "node:http";
import { unescape as percentDecode } from "node:querystring";
import { packageVersion } from "../../support/package.ts";
import { Secret } from "../../support/secret.ts";
import type { ConnectionContext, ConnectionSettings } from "./settings.ts";

/** The encoded form is a secret too, in case a proxy echoes it. */
const encode = (text: string): string => new Secret(Buffer.from(text).toString("base64")).reveal();

/** The header value for the `user:password@` of a URL. */
export function basicAuthOf({ username, password }: URL): string | undefined {
  return username ? `Basic ${encode(`${percentDecode(username)}:${percentDecode(password)}`)}` : undefined;
}

function authorization(
  { api_key, cloud_auth, user, password }: ConnectionSettings,
  context: ConnectionContext,
): string | undefined {
  if (user && !password) context.warn("user", "user has no password, so it is not sent");
  if (password && !user) context.warn("password", "password has no user, so it is not sent");
  if ([api_key, cloud_auth, user && password].filter(Boolean).length > 1) {
    throw context.problem(
      api_key ? "api_key" : "cloud_auth",
      "set only one of api_key, cloud_auth, and user with password",
    );
  }
  if (api_key) {
    const key = api_key.reveal().trim();
    if (/[^!-~]/.test(key))
      throw context.problem("api_key", 'an API key is "id:key" or its encoded form, without spaces');
    return `ApiKey ${key.includes(":") ? encode(key) : key}`;
  }
  if (cloud_auth) {
    if (!/^[^:]+:./s.test(cloud_auth.reveal()))
      throw context.problem("cloud_auth", 'cloud_auth must be "user:password"');
    return `Basic ${encode(cloud_auth.reveal())}`;
  }
  return user && password ? `Basic ${encode(`${user}:${password.reveal()}`)}` : undefined;
}

/** The headers of every request, with names in lower case. */
export function resolveHeaders(settings: ConnectionSettings, context: ConnectionContext): Record<string, string> {
  const headers = new Map([["user-agent", `logflume/${packageVersion()}`]]);
  const credential = authorization(settings, context);
  if (credential) headers.set("authorization", credential);
  for (const [name, value] of settings.custom_headers ?? []) {
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      throw context.problem(
        "custom_headers",
        `the header ${JSON.stringify(name)} has a character that HTTP does not allow`,
      );
    }
    headers.set(name.toLowerCase(), value);
  }
  return Object.fromEntries(headers);
}
