import { digest } from "../../support/digest.ts";
import { redact } from "../../support/secret.ts";
import type { Entry, PluginNode, Statement } from "./syntax.ts";

const CREDENTIAL_SETTING = /password|passphrase|secret|token|auth|(?:access|api)_key|connection_string|headers/;

function essence(key: string, value: unknown): unknown {
  if (key === "place" || key === "quoted") return undefined;
  if (typeof value === "string") return redact(value);
  if (key !== "settings") return value;
  return (value as Entry[])
    .filter(({ name }) => !CREDENTIAL_SETTING.test(name))
    .sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
}

/**
 * A short hash of what some statements say, by which stored data knows them after an edit elsewhere.
 * Layout, the order of settings and credentials do not count.
 */
export function signatureOf(statements: readonly (Statement | string)[]): string {
  return digest(JSON.stringify(statements, essence)).slice(0, 12);
}

/** A plugin is known by its `id` if it has one, and else by its settings: a generated id shifts when plugins move. */
export function pluginSignature(node: PluginNode): string {
  const id = node.settings.filter(({ name }) => name === "id");
  return signatureOf([id.length > 0 ? { ...node, settings: id } : node]);
}
