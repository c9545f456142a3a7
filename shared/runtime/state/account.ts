import type { TokenCredential } from "@azure/core-auth";
import { TableClient } from "@azure/data-tables";
import { BlobServiceClient, type ContainerClient } from "@azure/storage-blob";
import type { Environment } from "../../core/config/literal.ts";
import type { Host } from "../../core/pipeline/compilation.ts";
import { LogflumeError, unless } from "../../support/errors.ts";
import { lazy } from "../../support/lazy.ts";
import { Secret } from "../../support/secret.ts";

export const STATE_TABLES = {
  cursors: "logflumeCursors",
  deadLetters: "logflumeDeadLetters",
  counters: "logflumeCounters",
} as const;
const STATE_CONTAINER = "logflume";

/** The tables and the container that hold logflume's state. Each is created at its first use. */
export interface StateAccount {
  table(name: keyof typeof STATE_TABLES): Promise<TableClient>;
  container(): Promise<ContainerClient>;
  /** Has each created again at its next use, after one was found missing. */
  forget(): void;
}

export interface Clients {
  table(name: string): TableClient;
  readonly blobs: BlobServiceClient;
}

/** The SDK's own delays add up to a minute, which would hold up a shutdown; slices are retried anyway. */
const retryOptions = { maxRetries: 3, maxTries: 4, retryDelayInMs: 200, maxRetryDelayInMs: 2000 };

export function clientsForConnectionString(text: string): Clients {
  const connection = new Secret(text).reveal();
  try {
    const options = { retryOptions, allowInsecureConnection: /UseDevelopmentStorage=true|=http[:;]/i.test(connection) };
    TableClient.fromConnectionString(connection, STATE_TABLES.cursors, options);
    return {
      table: (name) => TableClient.fromConnectionString(connection, name, options),
      blobs: BlobServiceClient.fromConnectionString(connection, { retryOptions }),
    };
  } catch {
    throw new LogflumeError(
      "config",
      "AzureWebJobsStorage is not a connection string for both blobs and tables. Copy it from the account's Access keys page.",
    );
  }
}

/** The account that `AzureWebJobsStorage` names, as a connection string or with the Functions host's identity settings. */
export async function clientsFromEnvironment(
  env: Environment,
  credential: () => Promise<TokenCredential>,
): Promise<Clients | undefined> {
  if (env.AzureWebJobsStorage) return clientsForConnectionString(env.AzureWebJobsStorage);
  const account = env.AzureWebJobsStorage__accountName;
  const blobUri = env.AzureWebJobsStorage__blobServiceUri || (account && `https://${account}.blob.core.windows.net`);
  if (!blobUri) return undefined;
  const tableUri = env.AzureWebJobsStorage__tableServiceUri || blobUri.replace(".blob.", ".table.");
  const identity = await credential();
  return {
    table: (name) => new TableClient(tableUri, name, identity, { retryOptions }),
    blobs: new BlobServiceClient(blobUri, identity, { retryOptions }),
  };
}

export function openStateAccount(clients: Clients): StateAccount {
  const created = new Map<string, () => Promise<unknown>>();
  function once<T>(name: string, create: () => Promise<T>): Promise<T> {
    if (!created.has(name)) created.set(name, lazy(create));
    return created.get(name)?.() as Promise<T>;
  }
  return {
    table: (name) =>
      once(name, async () => {
        const table = clients.table(STATE_TABLES[name]);
        await unless([409], table.createTable());
        return table;
      }),
    container: () =>
      once(STATE_CONTAINER, async () => {
        const container = clients.blobs.getContainerClient(STATE_CONTAINER);
        await container.createIfNotExists();
        return container;
      }),
    forget: () => created.clear(),
  };
}

/** The state account of a host that has no embedded one to fall back on. */
export async function namedStateAccount({ env, credential }: Pick<Host, "env" | "credential">): Promise<StateAccount> {
  const clients = await clientsFromEnvironment(env, credential);
  if (!clients)
    throw new LogflumeError(
      "config",
      "AzureWebJobsStorage is not set, so there is nowhere to keep offsets and dead letters",
    );
  return openStateAccount(clients);
}
