import { X509Certificate } from "node:crypto";
import { type ConnectionOptions, createSecureContext, getCiphers } from "node:tls";
import { messageOf } from "../../support/errors.ts";
import { Secret } from "../../support/secret.ts";
import { decodeTextFile, readBytes } from "../../support/text-file.ts";
import type { ConnectionContext, ConnectionSettings } from "./settings.ts";

type Name = keyof ConnectionSettings;

export interface Tls {
  readonly options: ConnectionOptions;
  /** Upper-case hex. When there are any, a connection is checked after its handshake, by `checkPinned`. */
  readonly fingerprints: readonly string[];
  readonly checksName: boolean;
}

const JKS_MAGIC = "feedfeed";
const DER_SEQUENCE = 0x30;

function blaming<T>(name: Name, context: ConnectionContext, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw context.problem(name, `${name}: ${messageOf(error)}`);
  }
}

function readPem(pathOrText: string, context: ConnectionContext): string {
  if (pathOrText.includes("-----BEGIN")) return new Secret(pathOrText).reveal();
  const path = context.resolvePath(pathOrText);
  const bytes = readBytes(path);
  const text = bytes[0] === DER_SEQUENCE ? new X509Certificate(bytes).toString() : decodeTextFile(bytes, path);
  if (!text.includes("-----BEGIN")) throw new Error(`${path} is not a PEM file`);
  return text;
}

function authorities(settings: ConnectionSettings, context: ConnectionContext): string[] | undefined {
  const found = (["ssl_certificate_authorities", "cacert", "ca_file"] as const).flatMap((name) =>
    [settings[name] ?? []]
      .flat()
      .filter(Boolean)
      .map((source) =>
        blaming(name, context, () => {
          const pem = readPem(source, context);
          // Node passes over what is not a certificate in silence.
          new X509Certificate(pem);
          return pem;
        }),
      ),
  );
  return found.length > 0 ? found : undefined;
}

function identity(settings: ConnectionSettings, context: ConnectionContext): ConnectionOptions {
  const { ssl_certificate: certificate, ssl_key: key } = settings;
  const keystoreName = settings.ssl_keystore_path ? "ssl_keystore_path" : "keystore";
  const keystore = settings[keystoreName];
  if (keystore && certificate)
    throw context.problem(keystoreName, "set either a keystore or ssl_certificate, not both");
  if (!certificate !== !key)
    throw context.problem(key ? "ssl_key" : "ssl_certificate", "ssl_certificate and ssl_key go together");
  if (certificate && key) {
    const options = {
      cert: blaming("ssl_certificate", context, () => readPem(certificate, context)),
      key: blaming("ssl_key", context, () => readPem(key, context)),
      passphrase: settings.ssl_key_passphrase?.reveal(),
    };
    blaming("ssl_key", context, () => createSecureContext(options));
    return options;
  }
  if (!keystore) return {};
  return blaming(keystoreName, context, () => {
    const pfx = readBytes(context.resolvePath(keystore));
    if (pfx.toString("hex", 0, 4) === JKS_MAGIC) {
      throw new Error(
        "Node cannot read JKS. Convert it: keytool -importkeystore -srckeystore FILE -destkeystore client.p12 -deststoretype pkcs12",
      );
    }
    const options = { pfx, passphrase: (settings.ssl_keystore_password ?? settings.keystore_password)?.reveal() };
    try {
      createSecureContext(options);
    } catch (error) {
      throw new Error(`the password is wrong, or this is not a PKCS#12 file with a key (${messageOf(error)})`);
    }
    return options;
  });
}

/** Java writes TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256 where OpenSSL writes ECDHE-RSA-AES128-GCM-SHA256. */
function opensslCipher(name: string): string {
  const translated = name.includes("_WITH_")
    ? name
        .replace(/^TLS_(?:RSA_WITH_)?|WITH_|CBC_|(?<=POLY1305)_SHA256/g, "")
        .replace("AES_", "AES")
        .replaceAll("_", "-")
    : name;
  if (!getCiphers().includes(translated.toLowerCase())) throw new Error(`Node has no cipher suite "${name}"`);
  return translated;
}

function fingerprint(text: string): string {
  const hex = text.replaceAll(":", "").trim().toUpperCase();
  if (!/^[0-9A-F]{64}$/.test(hex)) throw new Error("a SHA-256 fingerprint has 64 hexadecimal digits");
  return hex;
}

/** Reads and checks certificates and keys now, so that a mistake shows in `logflume check`. */
export function resolveTls(settings: ConnectionSettings, context: ConnectionContext): Tls {
  const mode = settings.ssl_verification_mode ?? (settings.ssl_certificate_verification === false ? "none" : "full");
  const pinned = blaming("ca_trusted_fingerprint", context, () =>
    (settings.ca_trusted_fingerprint ?? []).filter(Boolean).map(fingerprint),
  );
  const protocols = settings.ssl_supported_protocols?.toSorted();
  const ciphers = blaming("ssl_cipher_suites", context, () => settings.ssl_cipher_suites?.map(opensslCipher).join(":"));
  const options: ConnectionOptions = {
    ...identity(settings, context),
    ca: authorities(settings, context),
    // As in Java, a trusted certificate need not be a root.
    allowPartialTrustChain: true,
    rejectUnauthorized: mode !== "none" && pinned.length === 0,
    minVersion: protocols?.at(0),
    maxVersion: protocols?.at(-1),
    ...(ciphers && { ciphers }),
    ...(mode === "certificate" && { checkServerIdentity: () => undefined }),
  };
  return { options, fingerprints: mode === "none" ? [] : pinned, checksName: mode === "full" };
}
