// Memcached's binary protocol, which Logstash speaks too. Keys and values are counted, not delimited, so no text
// can become a command. It is written here because no client on npm fits: `memjs` has no multi-get and misreads
// IPv6 addresses, and `memcache` decodes every value as UTF-8 and drops its flags, which ruins Marshal data.

export interface Item {
  readonly flags: number;
  readonly bytes: Buffer;
}

/** A get, or with `item` a set. */
export interface Command {
  readonly key: string;
  readonly item?: Item;
}

/** A hit, the server's complaint, or nothing for a miss or a set that worked. */
export type Reply = Item | Error | undefined;

const HEADER = 24;
const [REQUEST, RESPONSE] = [0x80, 0x81];
const [GET_QUIETLY, NO_OP, SET_QUIETLY] = [0x09, 0x0a, 0x11];
/** Where a header keeps each of its fields. */
const AT = { opcode: 1, keyLength: 2, extrasLength: 4, status: 6, bodyLength: 8, opaque: 12 };
const SET_EXTRAS = 8;

/** The commands as one message. They are quiet, and the answer to a closing no-op marks the end. */
export function encodeCommands(commands: readonly Command[], expiry: number): Buffer {
  const bodyLength = ({ key, item }: Command): number =>
    Buffer.byteLength(key) + (item ? SET_EXTRAS + item.bytes.length : 0);
  const message = Buffer.alloc(commands.reduce((sum, command) => sum + HEADER + bodyLength(command), HEADER));
  let start = 0;
  for (const [index, { key, item }] of commands.entries()) {
    const body = start + HEADER;
    const extrasLength = item ? SET_EXTRAS : 0;
    const keyLength = message.write(key, body + extrasLength);
    const length = extrasLength + keyLength + (item?.bytes.length ?? 0);
    message[start] = REQUEST;
    message[start + AT.opcode] = item ? SET_QUIETLY : GET_QUIETLY;
    message[start + AT.extrasLength] = extrasLength;
    message.writeUInt16BE(keyLength, start + AT.keyLength);
    message.writeUInt32BE(length, start + AT.bodyLength);
    message.writeUInt32BE(index, start + AT.opaque);
    if (item) {
      message.writeUInt32BE(item.flags, body);
      message.writeUInt32BE(expiry, body + 4);
      item.bytes.copy(message, body + extrasLength + keyLength);
    }
    start = body + length;
  }
  message.set([REQUEST, NO_OP], start);
  return message;
}

/** Gathers the replies to one message, however the network cuts them up. */
export class ReplyReader {
  /** By the index of the command. */
  readonly replies: Reply[];
  #unread: Buffer = Buffer.alloc(0);

  constructor(commandCount: number) {
    this.replies = new Array(commandCount).fill(undefined);
  }

  /** True once all the replies are in. */
  push(chunk: Buffer): boolean {
    const data = this.#unread.length === 0 ? chunk : Buffer.concat([this.#unread, chunk]);
    let start = 0;
    while (start < data.length) {
      if (data[start] !== RESPONSE) throw new Error("the answer is not in memcached's binary protocol");
      if (start + HEADER > data.length) break;
      const body = start + HEADER;
      const end = body + data.readUInt32BE(start + AT.bodyLength);
      if (end > data.length) break;
      const valueStart = body + data.readUInt8(start + AT.extrasLength) + data.readUInt16BE(start + AT.keyLength);
      const bytes = data.subarray(valueStart, end);
      const complaint = data.readUInt16BE(start + AT.status) === 0 ? undefined : new Error(`memcached says: ${bytes}`);
      if (data[start + AT.opcode] === NO_OP) {
        if (complaint) throw complaint;
        return true;
      }
      this.replies[data.readUInt32BE(start + AT.opaque)] = complaint ?? { flags: data.readUInt32BE(body), bytes };
      start = end;
    }
    this.#unread = data.subarray(start);
    return false;
  }
}
