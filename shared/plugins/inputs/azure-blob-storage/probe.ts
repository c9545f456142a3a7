import type { Finding } from "../../../core/pipeline/plugin.ts";
import { unless } from "../../../support/errors.ts";
import { connect } from "./connection.ts";
import type { Context, Settings } from "./settings.ts";

/** Lists one blob and reads a byte of it, because a SAS token can allow either without the other. */
export async function probeContainer(settings: Settings, context: Context): Promise<Finding> {
  const { account, client } = connect(settings, context);
  const path = `${account}/${settings.container}`;
  const options = { abortSignal: context.signal, prefix: settings.prefix || undefined };
  const page = await unless([404], client.listBlobsFlat(options).byPage({ maxPageSize: 1 }).next());
  if (!page) return { doubt: `the container ${path} does not exist. It will be read once it does.` };
  const name: string | undefined = page.value?.segment.blobItems[0]?.name;
  if (name === undefined)
    return { doubt: `can list ${path}, but found no blob${settings.prefix ? ` under ${settings.prefix}` : ""}` };
  // The blob may be gone, archived or empty.
  const read = await unless([404, 409, 416], client.getBlobClient(name).download(0, 1, options));
  read?.readableStreamBody?.on("error", () => {}).resume();
  return { works: `can list and read ${path}` };
}
