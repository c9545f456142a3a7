import { randomUUID } from "node:crypto";
import type { Environment } from "../../core/config/literal.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import type { Finding } from "../../core/pipeline/plugin.ts";
import { codeOf, LogflumeError, messageOf, unless } from "../../support/errors.ts";
import type { StateAccount } from "../state/account.ts";
import { type Diagnosis, diagnose, UNRESOLVED_REFERENCE } from "./causes.ts";

export interface Check extends Partial<Diagnosis> {
  readonly subject: string;
  readonly result: "ok" | "warning" | "failed";
  readonly detail: string;
}

export interface Checked {
  readonly pipelines: readonly Pipeline[];
  readonly env: Environment;
  /** Left out where the state is embedded. */
  readonly account?: () => Promise<StateAccount>;
}

/** A firewall that drops packets never answers, and Azure ends an HTTP request after 230 s. */
const LIMIT_MS = 30_000;

export const isVaultReference = (value: string | undefined): boolean =>
  value?.startsWith("@Microsoft.KeyVault(") ?? false;

/** Azure passes on the reference itself when it cannot read the secret. */
function unresolvedSettings(env: Environment): Check[] {
  return Object.keys(env)
    .filter((name) => isVaultReference(env[name]) && !name.startsWith("APPSETTING_"))
    .map((name) => ({
      subject: `setting ${name}`,
      result: "failed",
      detail: "it holds a Key Vault reference in place of the secret",
      ...UNRESOLVED_REFERENCE,
    }));
}

/** Changes a row and a blob that do not exist. Rights are checked first, so "not found" proves them and writes nothing. */
async function probeState(open: () => Promise<StateAccount>): Promise<Finding> {
  const [account, name] = [await open(), `check-${randomUUID()}`];
  const [table, container] = await Promise.all([account.table("cursors"), account.container()]);
  await unless([404], table.updateEntity({ partitionKey: name, rowKey: name }));
  await unless([404], container.getBlobClient(name).setMetadata({}));
  return { works: `can write tables and blobs in ${container.accountName}` };
}

function describe(error: unknown): string {
  const [code, message] = [codeOf(error), messageOf(error).replace(/(?:\n|\\n)RequestId:.*/s, "")];
  return (code && !message.includes(code) ? `${message} (${code})` : message).replace(/\s+/g, " ");
}

async function attempt(subject: string, probe: () => Promise<Finding>, limitMs: number): Promise<Check> {
  const { promise: silence, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => reject(new LogflumeError("unavailable", `no answer in ${limitMs / 1000} s`)), limitMs);
  try {
    const finding = await Promise.race([probe(), silence]);
    return "works" in finding
      ? { subject, result: "ok", detail: finding.works }
      : { subject, result: "warning", detail: finding.doubt };
  } catch (error) {
    const detail = describe(error);
    return { subject, result: "failed", detail, ...diagnose(detail) };
  } finally {
    clearTimeout(timer);
  }
}

/** Tries the state and each plugin that has a probe, all at once. Nothing is indexed and no offset moves. */
export async function runChecks({ pipelines, env, account }: Checked, limitMs = LIMIT_MS): Promise<Check[]> {
  const checks = account ? [attempt("state", () => probeState(account), limitMs)] : [];
  for (const { name, inputs, filters, outputs } of pipelines) {
    for (const [kind, plugins] of Object.entries({ input: inputs, filter: filters.actions, output: outputs.actions })) {
      for (const { id, instance } of plugins)
        if (instance.probe) checks.push(attempt(`${name}: ${kind} ${id}`, instance.probe.bind(instance), limitMs));
    }
  }
  return [...unresolvedSettings(env), ...(await Promise.all(checks))];
}

export function checkLines({ subject, result, detail, cause, cure }: Check): string[] {
  const line = `${(result === "failed" ? "FAILED" : result).padEnd(8)} ${subject}: ${detail}`;
  return cause ? [line, `         Cause: ${cause}. ${cure}`] : [line];
}
