import { isUtf8 } from "node:buffer";
import type { Schema, Type, types } from "avsc";
import { float, integer } from "../../../core/event/numbers.ts";
import { type Fields, setOwn, type Value } from "../../../core/event/value.ts";
import { requirePackage } from "../../../support/require.ts";

interface Tap {
  pos: number;
  readonly buf: Buffer;
  readLong(): number;
}

const avro = requirePackage<typeof import("avsc")>("avsc");
const { Tap } = requirePackage<{ Tap: new (bytes: Buffer, at: number) => Tap }>("avsc/lib/utils.js");

/** Items that take no bytes, and an enum's symbols, can outnumber the bytes of a small block. */
export const mostItems = (bytes: Buffer): number => Math.max(bytes.length, 2 ** 16);

/** avsc's own `decode` trusts every count, so one damaged byte could fill the memory. Values do not come through here. */
class WaryTap extends Tap {
  override readLong(): number {
    const count = super.readLong();
    if (!(Math.abs(count) <= mostItems(this.buf))) throw new RangeError("a count or a length is too large");
    return count;
  }
}

/** avsc's own long refuses numbers past 2^53. */
const EXACT_LONG = avro.types.LongType.__with({
  fromBuffer: (bytes: Buffer) => integer(bytes.readBigInt64LE()),
  toBuffer: () => Buffer.alloc(8),
  fromJSON: Number,
  toJSON: Number,
  isValid: () => true,
  compare: () => 0,
});

export const compileSchema = (schema: unknown): Type =>
  avro.Type.forSchema(schema as Schema, {
    wrapUnions: true,
    typeHook: (part) => (part === "long" || (part as { type?: unknown }).type === "long" ? EXACT_LONG : undefined),
  });

export const LONG: Type = compileSchema("long");

/** Reads values one after another. Past the end of `bytes` they are meaningless, and `at` is over its length. */
export class DatumReader {
  readonly #tap: Tap;

  constructor(bytes: Buffer, at: number) {
    this.#tap = new WaryTap(bytes, at);
  }

  get at(): number {
    return this.#tap.pos;
  }

  read<T>(type: Type): T {
    return (type as unknown as { _read(tap: Tap): T })._read(this.#tap);
  }
}

function fieldsOf(entries: [name: string, type: Type][], datum: Record<string, unknown>): Fields {
  const fields: Fields = {};
  for (const [name, type] of entries) setOwn(fields, name, toValue(type, datum[name]));
  return fields;
}

/** A datum as event data. */
export function toValue(type: Type, datum: unknown): Value {
  if (datum === null) return null;
  if (Buffer.isBuffer(datum)) return datum.toString(isUtf8(datum) ? "utf8" : "base64");
  const map = datum as Record<string, unknown>;
  switch (type.typeName) {
    case "float":
    case "double":
      return Number.isFinite(datum) ? float(datum as number) : String(datum);
    case "union:wrapped": {
      const [name = ""] = Object.keys(map);
      return toValue((type as types.WrappedUnionType).types.find((one) => one.branchName === name) as Type, map[name]);
    }
    case "array":
      return (datum as unknown[]).map((item) => toValue((type as types.ArrayType).itemsType, item));
    case "map":
      return fieldsOf(
        Object.keys(map).map((key) => [key, (type as types.MapType).valuesType as Type]),
        map,
      );
    case "record":
    case "error":
      return fieldsOf(
        (type as types.RecordType).fields.map((field) => [field.name, field.type]),
        map,
      );
    default:
      return datum as Value;
  }
}
