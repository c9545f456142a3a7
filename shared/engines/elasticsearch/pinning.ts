import { X509Certificate } from "node:crypto";
import { checkServerIdentity, type DetailedPeerCertificate, type TLSSocket } from "node:tls";
import type { Tls } from "./tls.ts";

const LONGEST_CHAIN = 10;

/** Anyone can send a copy of the trusted certificate, so every signature on the way to it is checked. */
function leadsToTrusted(leaf: DetailedPeerCertificate, fingerprints: readonly string[]): boolean {
  let link = leaf;
  for (let depth = 0; depth < LONGEST_CHAIN; depth++, link = link.issuerCertificate) {
    const certificate = new X509Certificate(link.raw);
    if (Date.now() < Date.parse(certificate.validFrom) || Date.now() > Date.parse(certificate.validTo)) return false;
    if (fingerprints.includes(certificate.fingerprint256.replaceAll(":", ""))) return true;
    const issuer = link.issuerCertificate && new X509Certificate(link.issuerCertificate.raw);
    if (!issuer?.ca || !certificate.verify(issuer.publicKey)) return false;
  }
  return false;
}

/** Why a connection cannot be trusted under `ca_trusted_fingerprint`; undefined if it can. */
export function checkPinned(socket: TLSSocket, hostname: string, { fingerprints, checksName }: Tls): Error | undefined {
  if (socket.authorized) return undefined;
  const leaf = socket.getPeerCertificate(true);
  if (!leaf.raw || !leadsToTrusted(leaf, fingerprints)) {
    return new Error("the server's certificate does not lead to an authority in ca_trusted_fingerprint");
  }
  return checksName ? checkServerIdentity(hostname.replace(/^\[|\]$/g, ""), leaf) : undefined;
}
