import { app as azure } from "@azure/functions";
import type { ModelBindingData } from "@azure/functions-extensions-base";
import type { App } from "../shared/runtime/app.ts";
import { noteBlob } from "../shared/runtime/find/blob-events.ts";
import { blobFunctionName, TRIGGER_CONNECTION, watchedContainers } from "../shared/runtime/function-names.ts";
import { requirePackage } from "../shared/support/require.ts";
import { durableClientInput, starterOf } from "./durable-client.ts";
import { logged } from "./logging.ts";

type BlobReference = { BlobName: string };

const BINDING = "AzureStorageBlobs";

/** With an SDK binding the host sends the blob's name, and never downloads it. */
function receiveBlobsByName(): void {
  // `import` would give a second copy of the resolver, not the one that @azure/functions asks.
  const { ResourceFactoryResolver } = requirePackage<typeof import("@azure/functions-extensions-base")>(
    "@azure/functions-extensions-base",
  );
  const resolver = ResourceFactoryResolver.getInstance();
  if (resolver.hasResourceFactory(BINDING)) return;
  resolver.registerResourceFactory(
    BINDING,
    (data): BlobReference => JSON.parse(String((data as ModelBindingData).content)),
  );
}

/** One Event Grid trigger for each watched container. Without the trigger's connection, the sweep does all the work. */
export function registerBlobTriggers(app: App): void {
  const { env } = app.host;
  if (!Object.keys(env).some((name) => name.split("__")[0] === TRIGGER_CONNECTION && env[name])) return;
  receiveBlobsByName();
  for (const container of watchedContainers(app)) {
    azure.storageBlob(blobFunctionName(container), {
      path: `${container}/{name}`,
      connection: TRIGGER_CONNECTION,
      source: "EventGrid",
      sdkBinding: true,
      extraInputs: durableClientInput(),
      handler: logged((blob: unknown, context) =>
        noteBlob(app, starterOf(app, context), container, (blob as BlobReference).BlobName),
      ),
    });
  }
}
