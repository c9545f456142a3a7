import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { DIGESTS } from "./methods.ts";

export const SETTINGS = {
  source: setting(
    types.listOf(types.field),
    "The fields to hash; `message` by default. For `COMMUNITY_ID`, five fields in this order: source address, source port, destination address, destination port, protocol.",
  ),
  target: setting(
    types.field,
    "The field for the result, which is overwritten. In ECS mode the default is `[event][hash]`, or `[network][community_id]` for `COMMUNITY_ID`. Otherwise it is `fingerprint`.",
  ),
  method: setting(
    types.oneOf(...DIGESTS, "MURMUR3", "MURMUR3_128", "IPV4_NETWORK", "UUID", "PUNCTUATION", "COMMUNITY_ID"),
    "How the fingerprint is made.",
  ).default("SHA1"),
  key: setting(types.secret, "Makes an SHA or MD5 digest an HMAC. For `IPV4_NETWORK`, the prefix length."),
  base64encode: setting(types.boolean, "Writes an SHA, MD5 or `MURMUR3_128` digest in base64, not hex.").default(false),
  concatenate_sources: setting(types.boolean, "Hashes the names and values of all `source` fields together.").default(
    false,
  ),
  concatenate_all_fields: setting(
    types.boolean,
    "Hashes the names and values of all the event's fields together.",
  ).default(false),
  seed: setting(types.integer({ minimum: 0, maximum: 0xffff }), "The seed for `COMMUNITY_ID`.").default(0),
  tag_on_failure: setting(
    types.listOf(types.string),
    "The tags for an event that `IPV4_NETWORK` or `COMMUNITY_ID` cannot read.",
  ).default(["_fingerprintfailure"]),
};

export type Settings = SettingsOf<typeof SETTINGS>;
export type Context = PluginContext<keyof Settings>;

const HASHES: readonly Settings["method"][] = [...DIGESTS, "MURMUR3", "MURMUR3_128"];
/** The settings that only some methods use. */
const USED_BY: readonly [keyof Settings, readonly Settings["method"][]][] = [
  ["source", [...HASHES, "IPV4_NETWORK", "PUNCTUATION", "COMMUNITY_ID"]],
  ["key", [...DIGESTS, "IPV4_NETWORK"]],
  ["base64encode", [...DIGESTS, "MURMUR3_128", "COMMUNITY_ID"]],
  ["concatenate_sources", [...HASHES, "IPV4_NETWORK", "COMMUNITY_ID"]],
  ["concatenate_all_fields", [...HASHES, "IPV4_NETWORK"]],
  ["seed", ["COMMUNITY_ID"]],
  ["tag_on_failure", ["IPV4_NETWORK", "COMMUNITY_ID"]],
];

/** Warns of settings that Logstash accepts, but that do not do what they seem to. */
export function warnOfTraps(settings: Settings, context: Context): void {
  const { method, source = [], concatenate_sources: together, concatenate_all_fields: all } = settings;
  for (const [name, methods] of USED_BY) {
    if (context.given(name) && settings[name] !== false && !methods.includes(method)) {
      context.warn(name, `${name} has no effect with the method ${method}`);
    }
  }
  if (method === "UUID" || method === "COMMUNITY_ID") return;
  if (source.length > 1 && !together && !all) {
    const advice = HASHES.includes(method) ? " Set concatenate_sources => true to use them all." : "";
    context.warn(
      "source",
      `only the last of these fields that an event has is used, so different events can get one fingerprint.${advice}`,
    );
  }
  if (all && source.length > 0) context.warn("source", "source has no effect with concatenate_all_fields");
  if (context.given("key") && !settings.key) context.warn("key", "the key is empty, so it keeps nothing secret");
  for (const { name } of source.filter((field) => field.name.includes("%{"))) {
    context.warn("source", `source takes field names, so "${name}" is not filled in`);
  }
}
