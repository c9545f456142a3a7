import { inflateSync } from "node:zlib";
import type { Value } from "../../../core/event/value.ts";
import { marshalDump } from "../../../engines/marshal/dump.ts";
import { marshalLoad } from "../../../engines/marshal/load.ts";
import { messageOf } from "../../../support/errors.ts";
import { decodeBytes } from "../../../support/text-file.ts";
import type { Item } from "./protocol.ts";

/** The flags of Dalli, Logstash's client, which compresses from 4 KB up. */
const [MARSHALLED, COMPRESSED] = [1, 2];
const LARGEST_INFLATED = 16 * 2 ** 20;

/** Text is stored plain, which every client reads. Other values keep their type, in a form that Logstash reads. */
export function toItem(value: Value): Item {
  return typeof value === "string"
    ? { flags: 0, bytes: Buffer.from(value) }
    : { flags: MARSHALLED, bytes: marshalDump(value) };
}

export function fromItem({ flags, bytes }: Item): Value | Error {
  try {
    const data = flags & COMPRESSED ? inflateSync(bytes, { maxOutputLength: LARGEST_INFLATED }) : bytes;
    return flags & MARSHALLED ? marshalLoad(data) : decodeBytes(data);
  } catch (error) {
    return new Error(`a cached value with flags ${flags} cannot be read: ${messageOf(error)}`);
  }
}
