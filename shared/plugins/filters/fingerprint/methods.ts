import { createHmac, createSecretKey, hash } from "node:crypto";
import { isInteger } from "../../../core/event/numbers.ts";
import type { Value } from "../../../core/event/value.ts";
import { formatAddress } from "../../../engines/network/address.ts";
import { toAddress } from "../../../engines/network/flow-values.ts";
import { bitsOf, networkOf, parseNetwork } from "../../../engines/network/network.ts";
import { murmur32, murmur128 } from "../../../support/murmur3.ts";
import { canonicalText } from "./canonical.ts";

export const DIGESTS = ["SHA1", "SHA256", "SHA384", "SHA512", "MD5"] as const;
export type Encoding = "hex" | "base64";
/** Undefined if the value has no fingerprint of this kind. */
export type Method = (value: Value) => Value | undefined;

export function digestMethod(name: string, key: string | undefined, encoding: Encoding): Method {
  const algorithm = name.toLowerCase();
  if (key === undefined) return (value) => hash(algorithm, canonicalText(value), encoding);
  // HMAC pads its key with zeros, so one zero stands for the empty key that a key object may not hold.
  const secret = createSecretKey(Buffer.from(key || "\0"));
  return (value) => createHmac(algorithm, secret).update(canonicalText(value)).digest(encoding);
}

/** Logstash hashes an integer's bytes, not its digits. */
function bytesOf(value: Value, narrow: boolean): Buffer {
  if (!isInteger(value)) return Buffer.from(canonicalText(value));
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)));
  return narrow && value >= -(2 ** 31) && value < 2 ** 31 ? bytes.subarray(0, 4) : bytes;
}

export const murmur32Method: Method = (value) => murmur32(bytesOf(value, false));

export function murmur128Method(encoding: Encoding): Method {
  return (value) => murmur128(bytesOf(value, true), 2n).toString(encoding);
}

export function networkMethod(prefix: number): Method {
  return (value) => {
    const address = typeof value === "string" && value.includes("/") ? parseNetwork(value)?.first : toAddress(value);
    return address === undefined || prefix > bitsOf(address)
      ? undefined
      : formatAddress(networkOf(address, prefix).first);
  };
}

export const punctuationOf = (value: Value): string => canonicalText(value).replace(/[^\p{P}\p{S}]+/gu, "");
