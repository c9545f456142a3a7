const hex = (code: number, digits: number): string =>
  code
    .toString(16)
    .padStart(digits, "0")
    .replace(/[a-f]/g, (digit) => `[${digit}${digit.toUpperCase()}]`);

const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** A pattern for a character as it stands in plain text, a URL, JSON or HTML, or after a wrong charset. */
function spellingsOf(character: string): string {
  if (/[A-Za-z0-9]/.test(character)) return character;
  const code = character.codePointAt(0) as number;
  const bytes = Buffer.from(character);
  const spellings = new Set([
    [...bytes].map((byte) => `%(?:25)?${hex(byte, 2)}`).join(""),
    character.replace(/[\s\S]/g, (unit) => `\\\\{1,2}u${hex(unit.charCodeAt(0), 4)}`),
    `&(?:#0*${code}|#[xX]0*${hex(code, 1)}|[A-Za-z]{2,8});`,
    `\\\\{0,3}${literal(character)}`,
  ]);
  if (code > 127) spellings.add(literal(bytes.toString("latin1")));
  if (/\s/.test(character)) spellings.add(String.raw`\+|\\[nrt]`);
  return `(?:${[...spellings].join("|")})`;
}

/** A server may cut a long token short, so this much of its start is enough. */
const TELLING_START = 16;

/** A regular expression for a secret as a server may quote it. */
export function echoPattern(secret: string): string {
  const spelt = (text: string): string => [...text].map(spellingsOf).join("");
  const isToken = /^(?=.*\d)[\w+/=.~-]{24,}$/.test(secret);
  return isToken ? `${spelt(secret)}|${spelt(secret.slice(0, TELLING_START))}[\\w+/=%~-]*` : spelt(secret);
}
