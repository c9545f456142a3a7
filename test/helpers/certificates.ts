import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/**
 * Makes, with openssl, the authority `ca` and what it signs: `server` (for 127.0.0.1), `misnamed` and `client`, also as
 * `client.p12` with the password `example-password`. `forged` is signed by `twin`, another authority of the same name.
 * Gives the files by name (`ca.pem`, `ca.key`, ...) and the fingerprint of `ca`.
 */
export function makeCertificates() {
  const cwd = mkdtempSync(join(tmpdir(), "logflume-certificates-"));
  const openssl = (line) => execFileSync("openssl", line.split(" "), { cwd, stdio: "pipe" });
  const issue = (name, subject, more) =>
    openssl(
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -keyout ${name}.key -out ${name}.pem -subj /CN=${subject} ${more}`,
    );
  const leaf = (name, authority, address) =>
    issue(
      name,
      name,
      `-CA ${authority}.pem -CAkey ${authority}.key -addext basicConstraints=CA:FALSE -addext authorityKeyIdentifier=none -addext subjectAltName=${address}`,
    );
  try {
    for (const name of ["ca", "twin"]) issue(name, "authority", "-addext basicConstraints=critical,CA:TRUE");
    leaf("server", "ca", "IP:127.0.0.1");
    leaf("forged", "twin", "IP:127.0.0.1");
    leaf("misnamed", "ca", "DNS:other.invalid");
    leaf("client", "ca", "DNS:client.invalid");
    openssl("pkcs12 -export -in client.pem -inkey client.key -out client.p12 -passout pass:example-password");
    const files = Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name))]));
    const authority = new X509Certificate(files["ca.pem"]);
    return { files: { ...files, "ca.der": authority.raw }, fingerprint: authority.fingerprint256 };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
