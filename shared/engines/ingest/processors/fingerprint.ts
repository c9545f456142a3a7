import { hash } from "node:crypto";
import { isInteger, isNumeric, toDouble } from "../../../core/event/numbers.ts";
import { isMap, type Value } from "../../../core/event/value.ts";
import { murmur128 } from "../../../support/murmur3.ts";
import { fail } from "../failure.ts";
import { isInt32 } from "../java.ts";
import { Path } from "../path.ts";
import type { ProcessorFactory } from "../processor.ts";

type Method = (bytes: Buffer) => string;

const digest =
  (algorithm: string): Method =>
  (bytes) =>
    hash(algorithm, bytes, "base64");

const METHODS: Record<string, Method> = {
  MD5: digest("md5"),
  "SHA-1": digest("sha1"),
  "SHA-256": digest("sha256"),
  "SHA-512": digest("sha512"),
  MurmurHash3: (bytes) => murmur128(bytes, 0n).swap64().toString("base64"),
};

const DELIMITER = Buffer.of(0);

function bytesOf(value: Value): Buffer {
  if (typeof value === "boolean") return Buffer.of(value ? 1 : 2);
  if (!isNumeric(value)) return Buffer.from(value === null ? "" : String(value));
  const bytes = Buffer.alloc(8);
  if (isInteger(value)) bytes.writeBigInt64LE(BigInt.asIntN(64, BigInt(value)));
  else bytes.writeDoubleLE(toDouble(value));
  return isInt32(value) ? bytes.subarray(0, 4) : bytes;
}

/** Fingerprints are often ids, so the bytes must be the ones that Elasticsearch hashes. */
function collect(value: Value, parts: Buffer[]): void {
  if (Array.isArray(value)) for (const item of value) collect(item, parts);
  else if (isMap(value)) for (const key of Object.keys(value).sort()) collect([key, value[key] ?? null], parts);
  else parts.push(DELIMITER, bytesOf(value));
}

export const fingerprint: ProcessorFactory = (options) => {
  const names = options.texts("fields").sort();
  if (names.length === 0) options.refuse("fields", "must not be empty");
  const fields = options.at("fields", () => names.map((name) => new Path(name)));
  const target = options.path("target_field", "fingerprint");
  const salt = Buffer.from(options.text("salt", ""));
  const method = options.choice("method", METHODS, "SHA-1");
  const ignoreMissing = options.flag("ignore_missing");
  return (document) => {
    const values = fields.map(
      (field) =>
        field.find(document) ??
        (ignoreMissing ? null : fail(`missing field [${field.name}] when calculating fingerprint`)),
    );
    const present = values.filter((value) => value !== null);
    if (present.length === 0) return;
    const parts = [salt];
    collect(present, parts);
    target.set(document, method(Buffer.concat(parts)));
  };
};
