const HIDDEN = "<secret>";
/** Hiding every occurrence of a shorter secret would shred ordinary messages. */
const SHORTEST_TRACKED = 6;
const tracked = new Set<string>();

/** What precedes a credential in a URL or connection string, then the credential. */
export const CREDENTIAL_PATTERNS: readonly RegExp[] = [
  /(:\/\/[^/\s:@]*:)([^/\s]+)(?=@)/g,
  /(\b(?:sig|code|api_?key|token|AccountKey|SharedAccessKey|password|pwd)=)([^\s&;"']+)/gi,
];

/** A credential. It prints as a placeholder, and `redact` removes its text from any message. */
export class Secret {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
    if (text.length >= SHORTEST_TRACKED) tracked.add(text);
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

export function redact(message: string): string {
  let safe = message;
  for (const secret of tracked) safe = safe.replaceAll(secret, HIDDEN);
  for (const pattern of CREDENTIAL_PATTERNS) safe = safe.replace(pattern, `$1${HIDDEN}`);
  return safe;
}
