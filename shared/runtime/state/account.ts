import type { TokenCredential } from "@azure/core-auth";
import { TableClient } from "@azure/data-tables";
import { BlobServiceClient, type ContainerClient } from "@azure/storage-blob";
import type { Environment } from "../../core/config/literal.ts";
import type { Host } from "../../core/pipeline/compilation.ts";
import { LogflumeError, unless } from "../../support/errors.ts";
import { lazy } from "../../support/lazy.ts";
import { NO_SDK_RETRIES, type RequestPolicy, Requests } from "../../support/requests.ts";
import { Secret } from "../../support/secret.ts";
import { Partition } from "./partition.ts";

const STATE_TABLES = {
  cursors: "logflumeCursors",
  deadLetters: "logflumeDeadLetters",
  counters: "logflumeCounters",
} as const;
const STATE_CONTAINER = "logflume";

/** Azure throttles a partition for as long as it is busy, and asks clients to back off. This waits some 40 seconds. */
const STATE_REQUESTS: RequestPolicy = { tries: { busy: 10, broken: 4, silent: 3 }, abortsAtShutdown: false };

type TableName = keyof typeof STATE_TABLES;

/** The tables and the container that hold logflume's state. Each is created at its first use. */
export interface StateAccount {
  /** What every request to the account goes through. */
  readonly requests: Requests;
  table(name: TableName): Promise<TableClient>;
  partition(table: TableName, key: string): Promise<Partition>;
  container(): Promise<ContainerClient>;
  /** Has each created again at its next use, after one was found missing. */
  forget(): void;
}

export interface Clients {
  table(name: string): TableClient;
  readonly blobs: BlobServiceClient;
}

export function clientsForConnectionString(text: string): Clients {
  const connection = new Secret(text).reveal();
  try {
    const options = {
      ...NO_SDK_RETRIES,
      allowInsecureConnection: /UseDevelopmentStorage=true|=http[:;]/i.test(connection),
    };
    TableClient.fromConnectionString(connection, STATE_TABLES.cursors, options);
    return {
      table: (name) => TableClient.fromConnectionString(connection, name, options),
      blobs: BlobServiceClient.fromConnectionString(connection, NO_SDK_RETRIES),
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
    table: (name) => new TableClient(tableUri, name, identity, NO_SDK_RETRIES),
    blobs: new BlobServiceClient(blobUri, identity, NO_SDK_RETRIES),
  };
}

export function openStateAccount(clients: Clients, host: Pick<Host, "log" | "signal">): StateAccount {
  const requests = new Requests(STATE_REQUESTS, host);
  const created = new Map<string, () => Promise<unknown>>();
  function once<T>(name: string, create: () => Promise<T>): Promise<T> {
    if (!created.has(name)) created.set(name, lazy(create));
    return created.get(name)?.() as Promise<T>;
  }
  const account: StateAccount = {
    requests,
    partition: async (name, key) => new Partition(await account.table(name), key, requests),
    table: (name) =>
      once(name, async () => {
        const table = clients.table(STATE_TABLES[name]);
        await unless(
          [409],
          requests.run(`create the table ${STATE_TABLES[name]}`, (options) => table.createTable(options)),
        );
        return table;
      }),
    container: () =>
      once(STATE_CONTAINER, async () => {
        const container = clients.blobs.getContainerClient(STATE_CONTAINER);
        await requests.run(`create the container ${STATE_CONTAINER}`, (options) =>
          container.createIfNotExists(options),
        );
        return container;
      }),
    forget: () => created.clear(),
  };
  return account;
}

/** The state account of a host that has no embedded one to fall back on. */
export async function namedStateAccount(host: Host): Promise<StateAccount> {
  const clients = await clientsFromEnvironment(host.env, host.credential);
  if (!clients)
    throw new LogflumeError(
      "config",
      "AzureWebJobsStorage is not set, so there is nowhere to keep offsets and dead letters",
    );
  return openStateAccount(clients, host);
}
