import { hash } from "node:crypto";

/** 128 bits of SHA-256 as hex: any text becomes safe in a table key, a blob name or an instance id. */
export function digest(...parts: readonly (string | number)[]): string {
  return hash("sha256", JSON.stringify(parts)).slice(0, 32);
}
