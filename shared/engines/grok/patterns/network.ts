import { anyOf, type Naming, type PatternSet, re } from "./naming.ts";

const dottedQuad = (octet: string): string => re`${octet}(?:\.${octet}){3}`;
const repeated = (group: string, separator: string, count: number): string =>
  `${group}(?:${separator}${group}){${count - 1}}`;

/** RFC 4291: eight groups, of which the last two may be a dotted quad, and one run may be `::`. */
function ipv6(): string {
  const group = re`\h{1,4}`;
  const quad = dottedQuad(re`(?:25[0-5]|(?:2[0-4]|1\d|[1-9])?\d)`);
  const compressed = [7, 6, 5, 4, 3, 2, 1, 0].map((before) => {
    const head = before === 0 ? "::" : `(?:${group}:){${before}}:`;
    const tails = [
      ...(before <= 5 ? [`(?:${group}:){0,${5 - before}}${quad}`] : []),
      ...(before <= 6 ? [`${group}(?::${group}){0,${6 - before}}`] : []),
    ];
    return tails.length > 0 ? `${head}${anyOf(...tails)}?` : head;
  });
  // The lookahead spares an IPv4 address or a name the ten alternatives.
  return re`(?=\h{0,4}:)${anyOf(`(?:${group}:){6}(?:${quad}|${group}:${group})`, ...compressed)}(?:%[\w.~-]+)?`;
}

const LABEL = re`[A-Za-z\d][A-Za-z\d-]{0,62}`;

/** What RFC 3986 allows in a path, and the braces and `#` that logs hold as well. */
const IN_PATH = re`\w/.~%!$&'()*+,;=:@{}#\-`;

export const networkPatterns = ({ ecs, field }: Naming): PatternSet => ({
  MAC: "%{CISCOMAC}|%{WINDOWSMAC}|%{COMMONMAC}",
  CISCOMAC: repeated(re`\h{4}`, re`\.`, 3),
  WINDOWSMAC: repeated(re`\h\h`, "-", 6),
  COMMONMAC: repeated(re`\h\h`, ":", 6),

  IPV4: re`(?<!\d)${dottedQuad(re`(?:25[0-5]|2[0-4]\d|[01]?\d\d?)`)}(?!\d)`,
  IPV6: ipv6(),
  IP: "%{IPV6}|%{IPV4}",
  HOSTNAME: re`\b${LABEL}(?:\.${LABEL})*\.?`,
  IPORHOST: "%{IP}|%{HOSTNAME}",
  HOSTPORT: "%{IPORHOST}:%{POSINT}",

  URIPROTO: re`[A-Za-z][A-Za-z\d+.-]+`,
  URIHOST: `%{IPORHOST}(?::${field("POSINT", "port", "")})?`,
  URIPATH: `/[${IN_PATH}]*`,
  ...(ecs && { URIQUERY: re`[${IN_PATH}?|<>\[\]]*` }),
  URIPARAM: ecs ? re`\?%{URIQUERY}` : re`\?[${IN_PATH}?|<>\[\]]*`,
  URIPATHPARAM: "%{URIPATH}%{URIPARAM}?",
  URI: `%{URIPROTO}://${userInfo("%{USER}")}%{URIHOST}?%{URIPATHPARAM}?`,
});

/** The optional `user:password@` of a URL. */
export function userInfo(user: string): string {
  return `(?:${user}(?::[^@]*)?@)?`;
}
