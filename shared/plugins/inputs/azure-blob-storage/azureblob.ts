import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import { getOwn } from "../../../core/event/value.ts";
import { type CodecContext, defineInput } from "../../../core/pipeline/plugin.ts";
import { createBlobInput } from "./input.ts";
import { probeContainer } from "./probe.ts";
import { type Context, settings as common, type Settings } from "./settings.ts";

const settings = {
  storage_account_name: setting(
    types.string,
    "The storage account's name. Without `storage_access_key` or `sas_token`, the managed identity signs in.",
  ),
  storage_access_key: setting(types.secret, "A key of `storage_account_name`."),
  connection_string: common.connection_string,
  sas_token: common.sas_token,
  endpoint: setting(types.string, "The cloud's storage domain, or the blob service's URL.").default("core.windows.net"),
  container: setting(types.string, "The container to read.").required(),
  prefix: common.prefix,
  path_filters: common.path_filters,
  interval: common.interval.default(30),
  quiet_period: common.quiet_period,
  registry_path: common.registry_path.default("data/registry"),
  registry_create_policy: setting(
    types.oneOf("resume", "start_over"),
    "Matters only at the very first start, and only if there is no registry to import. `resume` then skips what the container already holds. `start_over`, or leaving the setting out, reads it all.",
  ),
  file_head_bytes: setting(
    types.integer(),
    'The length of the JSON before the list of records, up to its `[`. `{"records":[` and a bare list are recognised whatever this says.',
  ).default(0),
  file_tail_bytes: setting(
    types.integer(),
    "The length of the JSON after the list. A blob counts as finished if the registry's offset is this near its end.",
  ).default(0),
  azure_blob_file_path_field: setting(types.boolean, "Whether to add the blob's name to each event.").default(false),
  azure_blob_file_path_field_name: setting(types.field, "The field for the blob's name.").default("azureblobfilepath"),
};

type OwnSettings = SettingsOf<typeof settings>;
type OwnContext = CodecContext<keyof OwnSettings | "codec">;

function translated(own: OwnSettings): Settings {
  const isUrl = own.endpoint.includes("://");
  return {
    ...own,
    storageaccount: own.storage_account_name,
    access_key: own.storage_access_key,
    dns_suffix: isUrl ? "" : own.endpoint,
    endpoint: isUrl ? own.endpoint : undefined,
    path_filters: own.path_filters.length > 0 ? own.path_filters : ["**/*"],
    logtype: "raw",
    // Under either of this plugin's policies a registry wins, which is the other plugin's `resume`.
    registry_create_policy: "resume",
    registry_local_path: undefined,
    addfilename: false,
    addall: false,
    environment: undefined,
    file_head: undefined,
    file_tail: undefined,
    debug_until: 0,
    debug_timer: false,
    azureblob: {
      skipsWithoutRegistry: own.registry_create_policy === "resume",
      headBytes: own.file_head_bytes,
      tailBytes: own.file_tail_bytes,
      nameField: own.azure_blob_file_path_field ? own.azure_blob_file_path_field_name : undefined,
    },
  };
}

const OWN_NAMES: Readonly<Record<string, string>> = {
  azure_blob_storage: "azureblob",
  storageaccount: "storage_account_name",
  access_key: "storage_access_key",
  dns_suffix: "endpoint",
};
const reworded = (text: string): string => text.replace(/\w+/g, (word) => getOwn(OWN_NAMES, word) ?? word);

/** Makes the shared reader's errors name the settings as this plugin spells them. */
const inOwnWords = (context: OwnContext): Context => ({
  ...(context as Context),
  problem: (name, message) => context.problem(name && (reworded(name) as keyof OwnSettings), reworded(message)),
});

const ONE_RECORD = "a list of records always gives one event for each record.";

export default defineInput({
  name: "azureblob",
  description: `Microsoft's blob input, which its flow log tutorials use, on the reader of \`azure_blob_storage\`. It reads each
record of a container once, and needs only read and list rights. [Reading blobs](../../blob-input.md) has the details, and
[Moving from Logstash](../../../move/moving-from-logstash.md) the steps.`,
  defaultCodec: "json_lines",
  settings,
  ignored: {
    backupmode: "the Logstash plugin has stopped using it too.",
    break_json_down_policy: ONE_RECORD,
    break_json_batch_count: ONE_RECORD,
    registry_lease_duration: "the registry is only read, so it is never locked.",
    blob_list_page_size: "blobs are listed 5,000 at a time, which costs the fewest requests.",
    file_chunk_size_bytes: "blobs are read in parts of about 8 MiB that end between records.",
  },
  differences: [
    "Offsets are kept in Table Storage and move only after delivery. The JSON registry is imported once and never written.",
    'With no registry and no `registry_create_policy`, the blobs that are already there are read. Logstash skips them; write `registry_create_policy => "resume"` for that.',
    "A `records` list is found in each blob, so a `file_head_bytes` or `file_tail_bytes` that does not fit it does no harm. With a codec that reads lines, a blob's head and tail are read once, like the rest of it.",
    "Damaged JSON becomes a dead letter or a tagged event. Logstash skips it.",
    "`storage_account_name` alone signs in with the managed identity. `connection_string`, `sas_token`, `prefix` and `quiet_period` are new.",
  ],
  examples: [
    {
      title: "NSG flow logs, one event for each record",
      config: `azureblob {
  connection_string => "\${STORAGE_CONNECTION}"
  container => "insights-logs-networksecuritygroupflowevent"
  codec => json
  file_head_bytes => 12
  file_tail_bytes => 2
}`,
    },
  ],
  async create(own, context) {
    if (context.given("azure_blob_file_path_field_name") && !own.azure_blob_file_path_field)
      context.warn("azure_blob_file_path_field_name", "this has no effect without azure_blob_file_path_field => true");
    if (own.file_head_bytes > 0 && context.codec.decoder?.framing !== "json")
      context.warn("file_head_bytes", `file_head_bytes has no effect with the ${context.codec.name} codec`);
    const usual = [translated(own), inOwnWords(context)] as const;
    return { ...(await createBlobInput(...usual)), probe: () => probeContainer(...usual) };
  },
});
