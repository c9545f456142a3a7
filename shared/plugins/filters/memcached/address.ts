import { isIPv6 } from "node:net";
import { LogflumeError } from "../../../support/errors.ts";

export type Address = { readonly host: string; readonly port: number } | { readonly path: string };

const DEFAULT_PORT = 11211;

export function parseAddress(text: string): Address {
  if (text.startsWith("/")) return { path: text };
  if (isIPv6(text)) return { host: text, port: DEFAULT_PORT };
  const [, bracketed, name, port = DEFAULT_PORT] =
    /^(?:memcached:\/\/)?(?:\[(.+)\]|([\w.-]+))(?::(\d+))?$/.exec(text) ?? [];
  const host = bracketed !== undefined && isIPv6(bracketed) ? bracketed : name;
  if (host !== undefined && Number(port) >= 1 && Number(port) <= 65535) return { host, port: Number(port) };
  throw new LogflumeError(
    "config",
    text.includes("@")
      ? "a user name and password (SASL) are not supported. Limit access to the server by network instead."
      : `"${text}" is not a host. Write name, name:port, an IPv6 address, [address]:port or the path of a socket.`,
  );
}

export function describeAddress(address: Address): string {
  if ("path" in address) return address.path;
  return `${isIPv6(address.host) ? `[${address.host}]` : address.host}:${address.port}`;
}
