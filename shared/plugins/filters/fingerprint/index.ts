import type { Event } from "../../../core/event/event.ts";
import { compileField, type FieldRef } from "../../../core/event/field.ts";
import type { Value } from "../../../core/event/value.ts";
import { eventUuid } from "../../../core/pipeline/event-uuid.ts";
import type { Outcome } from "../../../core/pipeline/filter.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { toUnsigned } from "../../../engines/network/flow-values.ts";
import { compileConcatenation, concatenateAll, sortedByName } from "./canonical.ts";
import { compileFlowId } from "./flow-id.ts";
import { digestMethod, type Method, murmur32Method, murmur128Method, networkMethod, punctuationOf } from "./methods.ts";
import { type Context, SETTINGS, type Settings, warnOfTraps } from "./settings.ts";

/** Stores an event's fingerprint. False if it could not be made. */
type Stamp = (event: Event) => boolean;

function chooseMethod(
  { method, key, base64encode, concatenate_sources, concatenate_all_fields }: Settings,
  context: Context,
): Method {
  const encoding = base64encode ? "base64" : "hex";
  if (method === "MURMUR3") return murmur32Method;
  if (method === "MURMUR3_128") return murmur128Method(encoding);
  if (method !== "IPV4_NETWORK")
    return digestMethod(method, key?.reveal() ?? (context.given("key") ? "" : undefined), encoding);
  const prefix = toUnsigned(key?.reveal(), 128);
  if (prefix === undefined)
    throw context.problem("key", "IPV4_NETWORK needs a prefix length as its key, such as key => 24");
  if (concatenate_sources || concatenate_all_fields)
    throw context.problem("method", "IPV4_NETWORK cannot concatenate fields");
  return networkMethod(prefix);
}

function compileStamp(settings: Settings, target: FieldRef, context: Context): Stamp {
  const store = (event: Event, result: Value | undefined): boolean => {
    if (result !== undefined) target.set(event, result);
    return result !== undefined;
  };
  const fromEach =
    (fields: readonly FieldRef[], method: Method): Stamp =>
    (event) => {
      for (const field of fields) {
        const value = field.get(event);
        if (value !== undefined && !store(event, method(value))) return false;
      }
      return true;
    };
  if (settings.method === "COMMUNITY_ID") {
    if (settings.source && settings.source.length !== 5) {
      throw context.problem(
        "source",
        "COMMUNITY_ID takes five fields: source address, source port, destination address, destination port, protocol",
      );
    }
    const flowId = compileFlowId(settings.source, settings.seed);
    return (event) => store(event, flowId(event));
  }
  if (settings.method === "UUID") return (event) => store(event, eventUuid(event, context));
  const sources = settings.source ?? [compileField("message")];
  if (settings.method === "PUNCTUATION") return fromEach(sortedByName(sources), punctuationOf);
  const method = chooseMethod(settings, context);
  if (settings.concatenate_all_fields || settings.concatenate_sources) {
    const concatenate = settings.concatenate_all_fields ? concatenateAll : compileConcatenation(sources);
    return (event) => store(event, method(concatenate(event)));
  }
  return fromEach(sources, (value) => {
    if (!Array.isArray(value)) return method(value);
    const results = value.map((item) => method(item));
    return results.includes(undefined) ? undefined : (results as Value[]);
  });
}

export default defineFilter({
  name: "fingerprint",
  description: `Stores a hash of fields, to recognise, correlate or pseudonymise events.

| Method | Gives |
| --- | --- |
| \`SHA1\`, \`SHA256\`, \`SHA384\`, \`SHA512\`, \`MD5\` | a digest, or with \`key\` an HMAC |
| \`MURMUR3\`, \`MURMUR3_128\` | a 32-bit number, or 128 bits as text; neither is cryptographic |
| \`IPV4_NETWORK\` | the address with all but its first \`key\` bits cleared; IPv6 works too |
| \`UUID\` | a UUID for the event |
| \`PUNCTUATION\` | only the punctuation and symbols of the text |
| \`COMMUNITY_ID\` | the flow's [Community ID](https://github.com/corelight/community-id-spec), version 1, as Zeek, Suricata and Beats compute it |

A list gives a list of hashes. A missing field leaves the target as it is.

Without \`source\`, \`COMMUNITY_ID\` reads the \`ip\` and \`port\` of \`[source]\` and \`[destination]\`, and \`[network][iana_number]\` or else \`[network][transport]\`. A protocol is a number, a name, or the \`T\` or \`U\` of an NSG flow log. For ICMP the type and code are \`[icmp][type]\` and \`[icmp][code]\`, or else the two ports, or else 0.

If \`IPV4_NETWORK\` or \`COMMUNITY_ID\` cannot read its fields, the event gets the tag \`_fingerprintfailure\`.`,
  settings: SETTINGS,
  differences: [
    "`COMMUNITY_ID`, `seed` and `tag_on_failure` are additions.",
    "`UUID` is derived from the event's identity, not random, so a retry gives the same one and it is safe as a `document_id`. Do not use it as a secret.",
    "`IPV4_NETWORK` tags a value that is not an address, and `PUNCTUATION` takes any value as text. Logstash raises an error.",
    "Objects, and lists in a concatenation, are hashed as by version 3.5 of the plugin. Older versions give other hashes for them.",
    "A fraction read from JSON is hashed as a float (`1.5`). Logstash hashes it in its decimal notation (`0.15e1`) unless it was converted.",
  ],
  examples: [
    {
      title: "The Community ID of a flow",
      config: 'fingerprint { method => "COMMUNITY_ID" }',
      input:
        '{"source":{"ip":"128.232.110.120","port":34855},"destination":{"ip":"66.35.250.204","port":80},"network":{"transport":"tcp"}}',
      output:
        '{"source":{"ip":"128.232.110.120","port":34855},"destination":{"ip":"66.35.250.204","port":80},"network":{"transport":"tcp","community_id":"1:LQU9qZlK+B5F3KDmev6m5PMibrg="}}',
    },
    {
      title: "One hash of several fields",
      config: 'fingerprint {\n  source => ["user", "action"]\n  concatenate_sources => true\n  method => "MD5"\n}',
      input: '{"user":"root","action":"login"}',
      output: '{"user":"root","action":"login","event":{"hash":"5d6e1d7f9e44fda5f52a5b0d9aace886"}}',
    },
    {
      title: "Keep only the network of an address",
      config: 'fingerprint {\n  source => "ip"\n  target => "ip"\n  method => "IPV4_NETWORK"\n  key => 24\n}',
      input: '{"ip":"198.51.100.77"}',
      output: '{"ip":"198.51.100.0"}',
    },
  ],
  create(settings, context) {
    warnOfTraps(settings, context);
    const ecsTarget = settings.method === "COMMUNITY_ID" ? "[network][community_id]" : "[event][hash]";
    const target = settings.target ?? compileField(context.ecs === "disabled" ? "fingerprint" : ecsTarget);
    const stamp = compileStamp(settings, target, context);
    return {
      filter(event: Event): Outcome {
        if (stamp(event)) return "matched";
        for (const tag of settings.tag_on_failure) event.tag(tag);
        return "failed";
      },
    };
  },
});
