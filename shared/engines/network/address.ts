/** The four 32-bit words of an IPv6 address, most significant first. */
export type Ipv6 = readonly [number, number, number, number];
/** An IPv4 address is one unsigned integer. */
export type Address = number | Ipv6;

const DOT = 46;
const ZERO = 48;
const COLON = 58;

/** Reads four decimal parts. Leading zeros are refused, because other programs take them for octal. */
export function parseIpv4(text: string, start = 0, end = text.length): number | undefined {
  let address = 0;
  let part = -1;
  let dots = 0;
  for (let at = start; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code === DOT) {
      if (part < 0) return undefined;
      address = (address << 8) | part;
      part = -1;
      dots++;
    } else {
      const digit = code - ZERO;
      if (digit < 0 || digit > 9 || part === 0) return undefined;
      part = part < 0 ? digit : part * 10 + digit;
      if (part > 255) return undefined;
    }
  }
  return dots === 3 && part >= 0 ? ((address << 8) | part) >>> 0 : undefined;
}

function hexDigit(code: number): number {
  if (code >= ZERO && code <= ZERO + 9) return code - ZERO;
  const letter = (code | 0x20) - 97;
  return letter >= 0 && letter < 6 ? letter + 10 : -1;
}

const groups = new Uint16Array(8);
const wordAt = (index: number): number => (groups[index] as number) * 0x10000 + (groups[index + 1] as number);

function parseGroups(text: string, end: number): Ipv6 | undefined {
  let gap = text.startsWith("::") ? 0 : -1;
  let at = gap === 0 ? 2 : 0;
  let count = 0;
  while (at < end) {
    const start = at;
    let group = 0;
    for (; at < end && hexDigit(text.charCodeAt(at)) >= 0; at++) group = group * 16 + hexDigit(text.charCodeAt(at));
    if (at < end && text.charCodeAt(at) === DOT) {
      const embedded = parseIpv4(text, start, end);
      if (embedded === undefined || count > 6) return undefined;
      groups[count++] = embedded >>> 16;
      groups[count++] = embedded;
      break;
    }
    if (at === start || at - start > 4 || count === 8) return undefined;
    groups[count++] = group;
    if (at === end) break;
    if (text.charCodeAt(at++) !== COLON || at === end) return undefined;
    if (text.charCodeAt(at) === COLON) {
      if (gap >= 0) return undefined;
      gap = count;
      at++;
    }
  }
  if (gap < 0 ? count !== 8 : count === 8) return undefined;
  if (gap >= 0) groups.copyWithin(gap + 8 - count, gap, count).fill(0, gap, gap + 8 - count);
  return [wordAt(0), wordAt(2), wordAt(4), wordAt(6)];
}

/** Also takes an address in brackets, and one with a zone such as `%eth0`, which is dropped. */
function parseIpv6(text: string): Ipv6 | undefined {
  const bare = text.startsWith("[") && text.endsWith("]") ? text.slice(1, -1) : text;
  const zone = bare.indexOf("%");
  if (zone < 0) return parseGroups(bare, bare.length);
  return zone < bare.length - 1 && !bare.includes("/") ? parseGroups(bare, zone) : undefined;
}

/** Written here because the libraries build objects and run regexes, at a hundred times the cost per event. */
export function parseAddress(text: string): Address | undefined {
  return parseIpv4(text) ?? parseIpv6(text);
}

/** `::ffff:192.0.2.1` as the IPv4 address that it stands for; any other address as it is. */
export function unmapped(address: Address): Address {
  const isMapped = typeof address !== "number" && address[0] === 0 && address[1] === 0 && address[2] === 0xffff;
  return isMapped ? address[3] : address;
}

export function compareIpv6(a: Ipv6, b: Ipv6): number {
  return a[0] - b[0] || a[1] - b[1] || a[2] - b[2] || a[3] - b[3];
}

/** As Java writes an address: IPv6 has all eight groups. */
export function formatInFull(address: Address): string {
  if (typeof address !== "number")
    return address.map((word) => `${(word >>> 16).toString(16)}:${(word & 0xffff).toString(16)}`).join(":");
  return `${address >>> 24}.${(address >>> 16) & 255}.${(address >>> 8) & 255}.${address & 255}`;
}

/** The shortest form (RFC 5952). */
export function formatAddress(address: Address): string {
  if (typeof address === "number") return formatInFull(address);
  if (unmapped(address) !== address) return `::ffff:${formatInFull(address[3])}`;
  return new URL(`http://[${formatInFull(address)}]`).hostname.slice(1, -1);
}
