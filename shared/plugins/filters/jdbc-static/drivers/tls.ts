import { codeOf, type ErrorKind, messageOf } from "../../../../support/errors.ts";

/** `prefer` and `require` encrypt without checking the certificate, as the JDBC drivers do. */
export type TlsMode = "disable" | "prefer" | "require" | "verify-ca" | "verify-full";

const lacksTls = (error: unknown): boolean => /server does not support (?:SSL|secure)/i.test(messageOf(error));

/** Connects with TLS or without, as `mode` says. */
export async function withTlsMode(mode: TlsMode, attempt: (encrypted: boolean) => Promise<void>): Promise<void> {
  try {
    await attempt(mode !== "disable");
  } catch (error) {
    if (mode !== "prefer" || !lacksTls(error)) throw error;
    await attempt(false);
  }
}

/** The kind of an error that is not the database's own answer. Waiting does not mend a certificate. */
export function kindOfConnectionError(error: unknown): ErrorKind {
  const isTlsMistake = lacksTls(error) || /CERT|certificate/.test(`${codeOf(error)} ${messageOf(error)}`);
  return isTlsMistake ? "config" : "unavailable";
}
