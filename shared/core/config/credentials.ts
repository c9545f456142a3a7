import { soundsSecret, trackSecret } from "../../support/secret.ts";
import type { Literal } from "./literal.ts";
import type { SettingType } from "./setting.ts";

/** Settings whose content is sent in a request, under names that the user chooses. */
const REQUEST_PART = /headers$|^(?:parameters|params|body|query)$/;
/** `name=value` in a query, form or cookie, and `"name": "value"` in JSON. */
const PAIR = /(?<![\w.-])([\w.-]+)(?:=([^&;\s]+)|"\s*:\s*"((?:\\.|[^"\\])+))/g;
/** One long word of letters and digits. */
const TOKEN = /^(?:\w+ )?(?=.*\d)(?=.*[a-z])[\w+/=~]{20,}$/i;

/** Whether a setting's value may hold a credential, so that no error should quote it. */
export const mayHoldCredential = (name: string, { label }: SettingType<unknown>): boolean =>
  /secret|any|hash$/.test(label) || REQUEST_PART.test(name) || /^sockopt$|pass|(?:ssl|client)_key$/.test(name);

function trackPairs(text: string, isSecret: (name: string) => boolean): void {
  for (const [, name = "", plain, inJson] of text.matchAll(PAIR))
    if (isSecret(name)) trackSecret(plain ?? inJson ?? "");
}

/** Tracks the credentials inside a setting that is not declared a secret: in URLs, headers, parameters and bodies. */
export function trackCredentials(name: string, value: Literal, inRequest = false): void {
  if (Array.isArray(value)) for (const item of value) trackCredentials(name, item, inRequest);
  if (value instanceof Map)
    for (const [key, child] of value) trackCredentials(key, child, inRequest || REQUEST_PART.test(name));
  if (typeof value !== "string") return;
  if (inRequest && (soundsSecret(name) || TOKEN.test(value))) trackSecret(value);
  if (inRequest && /cookie/i.test(name)) trackPairs(value, () => true);
  if (name === "body") trackPairs(value, soundsSecret);
  if (!/^\w+:\/\//.test(value)) return;
  trackSecret(/^\w+:\/\/[^/:@]*:(?!\d+[/,\s])(\S+)@/.exec(value)?.[1] ?? "");
  trackPairs(value, soundsSecret);
}
