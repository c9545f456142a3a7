import type { TokenCredential } from "@azure/core-auth";
import { BlobServiceClient, type ContainerClient, StorageSharedKeyCredential } from "@azure/storage-blob";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { NO_SDK_RETRIES } from "../../../support/requests.ts";
import { Secret } from "../../../support/secret.ts";
import type { Context, Settings } from "./settings.ts";

const CONTAINER_NAME = /^(?:\$(?:root|logs|web|blobchangefeed)|(?=.{3,63}$)[a-z0-9]+(?:-[a-z0-9]+)*)$/;
/** A connection string that names only the service, so that one setting serves with a key and with an identity. */
const KEYLESS = /^BlobEndpoint=(https:\/\/[^;?@]+);?$/i;

function fromConnectionString(text: Secret, context: Context): BlobServiceClient {
  try {
    return BlobServiceClient.fromConnectionString(text.reveal().trim(), NO_SDK_RETRIES);
  } catch (error) {
    throw context.problem(
      "connection_string",
      `this is not a storage connection string (${messageOf(error)}). Copy it from the account's Access keys page.`,
    );
  }
}

function endpointOf({ storageaccount, dns_suffix, endpoint }: Settings, context: Context): string | undefined {
  if (storageaccount && !/^[a-z0-9]{3,24}$/i.test(storageaccount)) {
    throw context.problem(
      "storageaccount",
      "an account's name is 3 to 24 letters and digits. For a URL, use endpoint.",
    );
  }
  const suffix = dns_suffix.replace(/^\.?(?:blob\.)?/, "") || "core.windows.net";
  const url = endpoint || (storageaccount && `https://${storageaccount.toLowerCase()}.blob.${suffix}`);
  if (url && (!URL.canParse(url) || !/^https?:\/\/[^?@]+$/.test(url))) {
    throw context.problem(
      endpoint ? "endpoint" : "dns_suffix",
      "this does not give an http or https URL without a query",
    );
  }
  return url || undefined;
}

function serviceOf(settings: Settings, context: Context): BlobServiceClient {
  const { connection_string, storageaccount, access_key, sas_token } = settings;
  const keyless = KEYLESS.exec(connection_string?.reveal().trim() ?? "")?.[1];
  const connected = keyless ? undefined : connection_string && fromConnectionString(connection_string, context);
  if (connected && !sas_token) return connected;
  const url = keyless ?? endpointOf(settings, context) ?? connected?.url.split("?")[0];
  if (!url) throw context.problem(undefined, "azure_blob_storage needs connection_string or storageaccount");
  if (sas_token) {
    const query = new Secret(sas_token.reveal().trim().replace(/^\?/, "")).reveal();
    if (!/(?:^|&)sig=/.test(query) || query.includes("://"))
      throw context.problem("sas_token", "this is not a SAS token, which looks like sv=...&sp=rl&sig=...");
    return new BlobServiceClient(`${url}?${query}`, undefined, NO_SDK_RETRIES);
  }
  if (access_key) {
    if (!storageaccount) throw context.problem("access_key", "access_key needs storageaccount");
    const key = new StorageSharedKeyCredential(storageaccount.toLowerCase(), access_key.reveal());
    return new BlobServiceClient(url, key, NO_SDK_RETRIES);
  }
  const identity: TokenCredential = {
    getToken: (scopes, options) =>
      context
        .credential()
        .then((credential) => credential.getToken(scopes, options))
        .catch((error: unknown) => {
          throw new LogflumeError("unauthorized", `the Azure identity gave no token: ${messageOf(error)}`);
        }),
  };
  return new BlobServiceClient(url, identity, NO_SDK_RETRIES);
}

/** The container's client, and the account's name, which is the same whichever way it signs in. Connects to nothing. */
export function connect(settings: Settings, context: Context): { account: string; client: ContainerClient } {
  if (!CONTAINER_NAME.test(settings.container)) {
    throw context.problem(
      "container",
      "a container's name is 3 to 63 lower-case letters, digits and single hyphens. For a folder in it, use prefix.",
    );
  }
  const service = serviceOf(settings, context);
  const account = (service.accountName || new URL(service.url).hostname).toLowerCase();
  return { account, client: service.getContainerClient(settings.container) };
}
