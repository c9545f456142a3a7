import { Secret } from "../../../../support/secret.ts";
import type { Login } from "./driver.ts";

/** A URL's properties, by name in any case. It tracks which were read. No message holds a value: it may be secret. */
export class Properties {
  readonly #unread = new Map<string, { name: string; value: string }>();

  add(name: string, value: string): void {
    this.#unread.set(name.toLowerCase(), { name, value });
  }

  /** The value of the first of `names` that the URL has. */
  text(...names: string[]): string | undefined {
    const values = names.map((name) => this.#unread.get(name.toLowerCase())?.value);
    for (const name of names) this.#unread.delete(name.toLowerCase());
    return values.find((value) => value !== undefined);
  }

  choice<T>(name: string, choices: Readonly<Record<string, T>>): T | undefined {
    const value = this.text(name)?.toLowerCase();
    if (value === undefined) return undefined;
    const found = Object.entries(choices).find(([word]) => word.toLowerCase() === value);
    if (!found) throw new Error(`${name} in the URL must be one of ${Object.keys(choices).filter(Boolean).join(", ")}`);
    return found[1];
  }

  flag(name: string): boolean | undefined {
    return this.choice(name, { true: true, false: false, "": true });
  }

  /** Zero, which JDBC reads as no limit, counts as absent. */
  number(name: string): number | undefined {
    const value = this.text(name);
    if (value !== undefined && !/^\d{1,6}$/.test(value)) throw new Error(`${name} in the URL must be a whole number`);
    return Number(value) || undefined;
  }

  login(): Login {
    const password = this.text("password");
    return { user: this.text("user", "userName"), password: password ? new Secret(password) : undefined };
  }

  unread(): string[] {
    return [...this.#unread.values()].map(({ name }) => name);
  }
}

export function parseHost(text: string): { host: string; port: number | undefined } {
  if (text.includes(",")) throw new Error("the URL names several hosts. Name one, or a name that follows a failover.");
  const [matched, bracketed, name, port] = /^(?:\[([\da-f:.]+)\]|([\w.-]*))(?::(\d+))?$/i.exec(text) ?? [];
  if (matched === undefined || Number(port) > 65535) throw new Error("the URL's host must be name or name:port");
  return { host: bracketed ?? (name || "localhost"), port: Number(port) || undefined };
}

export const describeHost = (host: string, port: number): string =>
  `${host.includes(":") ? `[${host}]` : host}:${port}`;

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Error("the URL has a % that is not an escape. Write it as %25.");
  }
}

/** Reads `//user:password@host:port/database?name=value&...`, of which every part may be absent. */
export function parseServerUrl(
  text: string,
  properties: Properties,
): { host: string; port: number | undefined; database: string | undefined } {
  const [, user, password, host = "", database = "", query] =
    /^(?:\/\/(?:([^:/?]*)(?::([^/?]*))?@)?([^/?]*))?\/?([^?]*)(?:\?(.*))?$/s.exec(text) ?? [];
  if (/[;@]/.test(database))
    throw new Error("the URL must have the form //host:port/database?name=value&name=value, with values escaped");
  if (user) properties.add("user", decode(user));
  if (password) properties.add("password", decode(password));
  for (const [name, value] of new URLSearchParams(query)) properties.add(name, value);
  return { ...parseHost(host), database: decode(database) || undefined };
}
