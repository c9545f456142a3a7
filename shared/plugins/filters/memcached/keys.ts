import { hash } from "node:crypto";

const LONGEST_KEY = 250;

/** The key as the server holds it. One that is too long ends in its MD5, cut where Logstash's client cuts it. */
export function storedKey(key: string, namespace: string | undefined): string {
  const full = namespace ? `${namespace}:${key}` : key;
  if (Buffer.byteLength(full) <= LONGEST_KEY) return full;
  const suffix = `:md5:${hash("md5", full)}`;
  const room = new Uint8Array((namespace ? LONGEST_KEY : LONGEST_KEY - 1) - suffix.length);
  return full.slice(0, new TextEncoder().encodeInto(full, room).read) + suffix;
}
