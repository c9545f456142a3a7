export interface Diagnosis {
  readonly cause: string;
  readonly cure: string;
  /** Whether it is usual just after a deployment, and then passes by itself. */
  readonly passes?: true;
}

export const UNRESOLVED_REFERENCE: Diagnosis = {
  cause: "unresolved vault reference",
  cure: "The app's identity needs Key Vault Secrets User on the vault, and the secret must exist. A new role can take ten minutes to work. Then deploy again, or restart the app.",
  passes: true,
};

/** By the error's text, which is all that is left of it once it is safe to show. The first match decides. */
const CAUSES: readonly (readonly [RegExp, Diagnosis])[] = [
  [
    /AuthorizationPermissionMismatch/,
    {
      cause: "role missing, or not yet in effect",
      cure: "The identity needs Storage Blob Data Reader on a watched account, and the Blob and Table Data Contributor roles on the state account. A new role can take ten minutes to work. A SAS token needs read and list.",
      passes: true,
    },
  ],
  [
    /identity gave no token|CredentialUnavailable|ChainedTokenCredential/,
    {
      cause: "no Azure identity",
      cure: "On a workstation, run `az login`. In Azure, AZURE_CLIENT_ID must name the app's identity.",
      passes: true,
    },
  ],
  [
    /AuthenticationFailed|failed to authenticate|KeyBasedAuthenticationNotPermitted|InvalidAuthenticationInfo/,
    {
      cause: "refused key",
      cure: "The storage key or SAS token is wrong or has expired, the account allows no keys, or it is in another tenant. Give a current one, or use the identity.",
    },
  ],
  [
    /AuthorizationFailure|AuthorizationSourceIPMismatch/,
    {
      cause: "storage firewall",
      cure: "Allow this network in the account's firewall. For the app, set subnetId to a subnet that the account allows, or that reaches its private endpoint.",
    },
  ],
  [
    /ENOTFOUND|EAI_AGAIN|EAI_FAIL/,
    {
      cause: "DNS",
      cure: "Check the host name. For the app to resolve a private name, set subnetId to a subnet whose network has the DNS zone.",
    },
  ],
  [
    /was answered with 40[17]/,
    {
      cause: "refused key",
      cure: "The API key or password is missing, wrong or has expired. Give a current one.",
    },
  ],
  [
    /privilege is missing|security_exception/,
    {
      cause: "missing privilege",
      cure: "Add it to the key or role. docs/reference/elasticsearch.md lists the privileges.",
    },
  ],
  [
    /was answered with 403/,
    {
      cause: "firewall or proxy",
      cure: "Something in front of the server refused. Allow this network in its traffic filter. The app's address is fixed only behind a subnet's NAT gateway.",
    },
  ],
  [
    /wrong version number|packet length too long/,
    { cause: "no TLS on this port", cure: "Check the port, and whether the address should start with http://." },
  ],
  [
    /no reply.*(?:certificate|altnames|fingerprint)|CERT_|SELF_SIGNED|UNABLE_TO_VERIFY/i,
    {
      cause: "certificate",
      cure: "The server's certificate must be in date, name this host, and come from an authority that the plugin trusts.",
    },
  ],
  [
    /ECONNREFUSED/,
    { cause: "connection refused", cure: "Check the port, and that the server runs and listens on this address." },
  ],
  [
    /no answer in|ETIMEDOUT|E(?:HOST|NET)UNREACH|ECONNRESET|timeout|timed out|other side closed|socket disconnected/i,
    {
      cause: "firewall",
      cure: "Allow this network in the server's firewall, and check the scheme and port. For the app to reach a private address, set subnetId.",
    },
  ],
];

export const diagnose = (error: string): Diagnosis | undefined => CAUSES.find(([pattern]) => pattern.test(error))?.[1];
