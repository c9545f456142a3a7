import type { ProcessorFactory } from "./processor.ts";
import { bytes } from "./processors/bytes.ts";
import { communityIdProcessor } from "./processors/community-id.ts";
import { drop, failProcessor, foreach, pipeline, terminate } from "./processors/control.ts";
import { convert } from "./processors/convert.ts";
import { csv } from "./processors/csv.ts";
import { date, dateIndexName } from "./processors/date.ts";
import { dissectProcessor } from "./processors/dissect.ts";
import { dotExpander, remove, rename } from "./processors/fields.ts";
import { fingerprint } from "./processors/fingerprint.ts";
import { geoip } from "./processors/geoip.ts";
import { grok, redact } from "./processors/grok.ts";
import { htmlStrip } from "./processors/html-strip.ts";
import { json } from "./processors/json.ts";
import { kv } from "./processors/kv.ts";
import { join, sort, split } from "./processors/lists.ts";
import { networkDirection } from "./processors/network-direction.ts";
import { registeredDomain } from "./processors/registered-domain.ts";
import { reroute } from "./processors/reroute.ts";
import { script } from "./processors/script.ts";
import { append, set } from "./processors/set.ts";
import { gsub, lowercase, trim, uppercase, urldecode } from "./processors/text.ts";
import { uriParts } from "./processors/uri-parts.ts";
import { userAgent } from "./processors/user-agent.ts";

export const PROCESSORS: ReadonlyMap<string, ProcessorFactory> = new Map(
  Object.entries({
    append,
    bytes,
    community_id: communityIdProcessor,
    convert,
    csv,
    date,
    date_index_name: dateIndexName,
    dissect: dissectProcessor,
    dot_expander: dotExpander,
    drop,
    fail: failProcessor,
    fingerprint,
    foreach,
    geoip,
    grok,
    gsub,
    html_strip: htmlStrip,
    join,
    json,
    kv,
    lowercase,
    network_direction: networkDirection,
    pipeline,
    redact,
    registered_domain: registeredDomain,
    remove,
    rename,
    reroute,
    script,
    set,
    sort,
    split,
    terminate,
    trim,
    uppercase,
    uri_parts: uriParts,
    urldecode,
    user_agent: userAgent,
  }),
);
