import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { nameserverType } from "./nameserver.ts";

const count = types.integer({ minimum: 0 });
const seconds = types.number({ minimum: 0 });
const limit = types.number({ exclusiveMinimum: 0, maximum: 3600 });

export const SETTINGS = {
  resolve: setting(types.listOf(types.field), "Fields with a name, whose address is wanted.").default([]),
  reverse: setting(types.listOf(types.field), "Fields with an address, whose name is wanted.").default([]),
  action: setting(
    types.oneOf("append", "replace"),
    "Whether the field becomes a list of the question and the answer, or only the answer.",
  ).default("append"),
  nameserver: setting(
    nameserverType,
    "The servers to ask in turn, each as `address` or `address:port`; or a hash of `address`, `search` (domains to try) and `ndots` (a name with fewer dots is tried in them first). The default is the system's servers and domains.",
  ),
  hostsfile: setting(
    types.listOf(types.string),
    "Hosts files to look in first, before `/etc/hosts`. With this and no `nameserver`, no server is asked.",
  ),
  timeout: setting(limit, "Seconds to wait for one server's answer.").default(0.5),
  max_retries: setting(count, "How often to ask again when no server answers.").default(2),
  batch_timeout: setting(limit, "Seconds that all the lookups of one batch may take.").default(30),
  hit_cache_size: setting(count, "How many answers to keep; 0 for none.").default(10_000),
  hit_cache_ttl: setting(seconds, "Seconds to keep an answer.").default(60),
  failed_cache_size: setting(count, "How many failed lookups to keep; 0 for none.").default(10_000),
  failed_cache_ttl: setting(seconds, "Seconds to keep a failed lookup.").default(5),
  tag_on_timeout: setting(types.listOf(types.string), "The tags for an event whose lookup got no answer.").default([
    "_dnstimeout",
  ]),
};

export type Settings = SettingsOf<typeof SETTINGS>;
export type Context = PluginContext<keyof Settings>;
