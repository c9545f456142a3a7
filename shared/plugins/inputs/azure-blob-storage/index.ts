import { defineInput } from "../../../core/pipeline/plugin.ts";
import { createBlobInput } from "./input.ts";
import { probeContainer } from "./probe.ts";
import { settings } from "./settings.ts";

export default defineInput({
  name: "azure_blob_storage",
  description: `Tails the block and append blobs of a container, and reads each record once. It downloads only what is new,
and keeps an offset for each blob in Table Storage. It needs only read and list rights.

A record may be 16 MiB long and nested 200 levels deep, and a gzip blob may inflate to 1 GiB. What is over a limit or
damaged becomes a dead letter, and the rest goes on. [Reading blobs](../../blob-input.md) has the details.`,
  defaultCodec: "json",
  settings,
  ignored: {
    skip_learning: "the layout of each blob is read from that blob, so there is nothing to learn or skip.",
    append: "append blobs are told from block blobs by their type.",
    cleanjson: "a line that is not JSON costs only itself, and is tagged _jsonparsefailure.",
  },
  differences: [
    "Offsets are kept in Table Storage and move only after delivery. Logstash's registry is imported once and never written.",
    "`start_over` and `start_fresh` act once, when the setting changes to them, and not at every start.",
    'With the `json` codec, a `records` file gives one event for each record, shaped `{"records":[record]}`. Logstash gives one for whatever a poll happened to read.',
    "`tags`, `type`, `add_field` and `addfilename` apply with every codec.",
    "`vnetflowlog` works, `wadiis` parses W3C logs, and `appservice` without a codec picks the format by the blob's name.",
    "Gzip is recognised by its first bytes, with any codec.",
    "`*` in `path_filters` also matches a name that starts with a dot.",
    "`storageaccount` alone signs in with the managed identity. `endpoint` and `quiet_period` are new.",
  ],
  examples: [
    {
      title: "VNet flow logs as ECS documents, with the managed identity",
      config: `azure_blob_storage {
  storageaccount => "flowlogs"
  container => "insights-logs-flowlogflowevent"
  codec => flowlog
}`,
    },
    {
      title: "NSG flow logs as the Logstash plugin gives them",
      config: `azure_blob_storage {
  connection_string => "\${STORAGE_CONNECTION}"
  logtype => "nsgflowlog"
  addall => true
}`,
    },
    {
      title: "Diagnostic logs of one subscription",
      config: `azure_blob_storage {
  connection_string => "\${STORAGE_CONNECTION}"
  container => "insights-logs-appservicehttplogs"
  prefix => "resourceId=/SUBSCRIPTIONS/0A1B2C3D-4E5F-4A6B-8C7D-9E0F1A2B3C4D/"
  codec => json_lines
}`,
    },
  ],
  create: async (resolved, context) => ({
    ...(await createBlobInput(resolved, context)),
    probe: () => probeContainer(resolved, context),
  }),
});
