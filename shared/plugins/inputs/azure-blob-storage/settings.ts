import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { FieldRef } from "../../../core/event/field.ts";
import type { CodecContext } from "../../../core/pipeline/plugin.ts";

export const settings = {
  connection_string: setting(
    types.secret,
    "The storage account's connection string. With nothing in it but `BlobEndpoint=https://...`, the managed identity signs in.",
  ),
  storageaccount: setting(
    types.string,
    "The storage account's name. Without `access_key` or `sas_token`, the managed identity signs in.",
  ),
  access_key: setting(types.secret, "A key of `storageaccount`."),
  sas_token: setting(types.secret, "A shared access signature that allows read and list. It wins over the others."),
  dns_suffix: setting(types.string, "The cloud's storage domain.").default("core.windows.net"),
  endpoint: setting(
    types.string,
    "The blob service's URL, where it does not follow from `storageaccount` and `dns_suffix`.",
  ),
  container: setting(types.string, "The container to read.").default("insights-logs-networksecuritygroupflowevent"),
  prefix: setting(types.string, "Only blobs whose names start with this are listed and read."),
  path_filters: setting(
    types.listOf(types.string),
    "A blob is read if its whole name matches one of these. `*` stops at `/`, `**/` spans folders, and `{a,b}` is either.",
  ).default(["**/*"]),
  interval: setting(types.number({ exclusiveMinimum: 0 }), "Seconds between sweeps for new data.").default(60),
  quiet_period: setting(
    types.number({ minimum: 0 }),
    "Seconds that a blob must go unchanged before a last record with no end is taken as it is.",
  ).default(120),
  logtype: setting(
    types.oneOf("raw", "nsgflowlog", "vnetflowlog", "wadiis", "appservice"),
    "`raw` leaves the format to the codec. `nsgflowlog` and `vnetflowlog` give each tuple as JSON text in `message`. `wadiis` reads W3C logs. `appservice` without a codec reads `.log` as W3C, `.csv` as CSV, `.txt` as lines and the rest as JSON.",
  ).default("raw"),
  registry_create_policy: setting(
    types.oneOf("resume", "start_over", "start_fresh"),
    "`resume` goes on from the stored offsets, or at first from Logstash's registry. `start_over` reads everything again, and `start_fresh` skips what is there; each acts once, when the setting changes to it.",
  ).default("resume"),
  registry_path: setting(types.string, "The blob that holds Logstash's registry, which is imported once.").default(
    "data/registry.dat",
  ),
  registry_local_path: setting(
    types.string,
    "Logstash's local registry: the file, or the folder in which it has the pipeline's name or `main`. It wins over `registry_path`.",
  ),
  addfilename: setting(
    types.boolean,
    "Whether to add the blob's name as `filename`. The flow log types put it inside `message`.",
  ).default(false),
  addall: setting(types.boolean, "Whether the flow log types add the record's own fields to `message`.").default(false),
  environment: setting(types.string, "Text that the flow log types add to `message` as `environment`."),
  file_head: setting(
    types.string,
    'The JSON before the list of records, up to its `[`. Without it, `{"records":[` and a bare list are recognised.',
  ),
  file_tail: setting(types.string, "The JSON after the list of records. Without it, `]}`."),
  debug_until: setting(
    types.number({ minimum: 0 }),
    "Logs each range that is read until this process has read this many events.",
  ).default(0),
  debug_timer: setting(types.boolean, "Whether to log how long each listing and read takes.").default(false),
};

/** What only the `azureblob` input asks of the reader. */
export interface AzureblobOptions {
  readonly skipsWithoutRegistry: boolean;
  readonly headBytes: number;
  readonly tailBytes: number;
  readonly nameField: FieldRef | undefined;
}

export type Settings = SettingsOf<typeof settings> & { readonly azureblob?: AzureblobOptions };
export type Context = CodecContext<keyof typeof settings | "codec">;
