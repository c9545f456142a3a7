import { unescape as percentDecode } from "node:querystring";
import { echoPattern } from "./echo-pattern.ts";

const HIDDEN = "<secret>";
/** Hiding every occurrence of a shorter secret would shred ordinary messages. */
const SHORTEST_TRACKED = 6;
const tracked = new Set<string>();
/** Matches any tracked secret. It is built when it is first needed. */
let anyTracked: RegExp | undefined;

/** Whether the name of a header, parameter or setting suggests that its value is a credential. */
export const soundsSecret = (name: string): boolean =>
  /key(?!word)|token|secret|pass|pwd|sig|auth(?!ors?$)|code|cookie|session|credential|appid/i.test(name);

/** What precedes a credential, then the credential: in a URL, a connection string or a header, and any JWT. */
const CREDENTIAL_PATTERNS: readonly RegExp[] = [
  /(:\/\/[^/\s:@]*:)((?!\d+\/)[^\s"']+|[^/\s]+)(?=@)/g,
  /(\b(?:sig|code|api_?key|(?:access_)?token|client_secret|AccountKey|SharedAccessKey|password|pwd)=)([^\s&;"']+)/gi,
  /(\b(?:Bearer|ApiKey|Basic) )((?=[a-zA-Z+/._~-]*\d)[\w+/.~-]{20,}=*)/g,
  /(\b)(eyJ[\w-]{10,}\.eyJ[\w-]+\.[\w-]*)/g,
];

/** The parts of a credential that a server may quote alone. */
function partsOf(text: string): string[] {
  const decoded = /^[\w+/-]+=*$/.test(text) ? Buffer.from(text, "base64").toString() : "";
  const isEncodedLogin = /^[^\p{Cc}\ufffd:]*:[^\p{Cc}\ufffd]+$/u.test(decoded);
  const afterScheme = /^[A-Za-z]+ ((?=\S*\d)\S+|\S{12,})$/.exec(text)?.[1];
  const afterUser = /^[^\s:;=/]+:(?!\/\/)([^:]*)$/.exec(text)?.[1];
  const named = [...text.matchAll(/(?<![\w.-])([\w.-]+)=([^&;]+)/g)].filter(([, name = ""]) => soundsSecret(name));
  const parts = [text.trim(), percentDecode(text), afterScheme, afterUser, ...named.map(([, , value]) => value)];
  if (isEncodedLogin) parts.push(decoded, decoded.slice(decoded.indexOf(":") + 1));
  return parts.filter((part) => part !== undefined);
}

/** From now on, `redact` hides this text, its parts, and their escaped forms. */
export function trackSecret(text: string): void {
  if (text.length < SHORTEST_TRACKED || tracked.has(text)) return;
  tracked.add(text);
  anyTracked = undefined;
  for (const part of partsOf(text)) trackSecret(part);
}

/** Hides the credentials that this process holds, and nothing else. */
export function hideTracked(text: string, hide: (secret: string) => string = () => HIDDEN): string {
  // The longest come first, so that a secret is not left in pieces by a shorter one inside it.
  anyTracked ??= new RegExp(
    [HIDDEN, ...[...tracked].sort((a, b) => b.length - a.length).map(echoPattern)].join("|"),
    "g",
  );
  return text.replace(anyTracked, hide);
}

/** Hides the credentials that this process holds, and whatever looks like one. Call it before cutting a text short. */
export function redact(message: string, hide: (secret: string) => string = () => HIDDEN): string {
  const hideValue = (all: string, before: string, value: string): string =>
    /^\*+$/.test(value) ? all : before + hide(value);
  return CREDENTIAL_PATTERNS.reduce((text, pattern) => text.replace(pattern, hideValue), hideTracked(message, hide));
}

/** A credential. It prints as a placeholder, and `redact` removes its text from any message. */
export class Secret {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
    trackSecret(text);
  }

  reveal(): string {
    return this.#text;
  }

  toString(): string {
    return HIDDEN;
  }

  toJSON(): string {
    return HIDDEN;
  }
}
