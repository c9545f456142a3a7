import type { SQLOutputValue } from "node:sqlite";
import { float, integer } from "../../../core/event/numbers.ts";
import { Timestamp } from "../../../core/event/timestamp.ts";
import type { Value } from "../../../core/event/value.ts";
import { decodeBytes } from "../../../support/text-file.ts";

/** What the drivers give. */
export type RemoteValue = null | string | number | bigint | boolean | Timestamp | Uint8Array;
export type Stored = string | number | bigint;

export interface ColumnType {
  /** The type in SQLite. It sets how values compare, and tells a lookup what its result columns are. */
  readonly declared: string;
  /** Undefined if the value is not of this type. */
  store(value: NonNullable<RemoteValue>): Stored | undefined;
}

/** Derby's form, in UTC. It sorts as text, and compares with literals and with CURRENT_TIMESTAMP. */
export function timestampText(time: Timestamp): string {
  return time
    .toString()
    .replace("T", " ")
    .replace(/\.?0*Z$/, "");
}

const textOf = (value: NonNullable<RemoteValue>): string => {
  if (value instanceof Timestamp) return timestampText(value);
  return value instanceof Uint8Array ? decodeBytes(Buffer.from(value)) : String(value);
};

/** A number's digits. MySQL gives a BIT column as bytes. */
function digitsOf(value: NonNullable<RemoteValue>): string {
  if (value instanceof Uint8Array) return String(BigInt(`0x0${Buffer.from(value).toString("hex")}`));
  return String(typeof value === "boolean" ? Number(value) : value).trim();
}

function storeInteger(value: NonNullable<RemoteValue>): bigint | undefined {
  const digits = /^([+-]?\d+)(?:\.0*)?$/.exec(digitsOf(value))?.[1];
  const whole = digits === undefined ? undefined : BigInt(digits);
  return whole !== undefined && BigInt.asIntN(64, whole) === whole ? whole : undefined;
}

function storeFloat(value: NonNullable<RemoteValue>): number | undefined {
  const digits = digitsOf(value);
  return digits !== "" && Number.isFinite(Number(digits)) ? Number(digits) : undefined;
}

function storeBoolean(value: NonNullable<RemoteValue>): bigint | undefined {
  const word = digitsOf(value);
  if (/^(?:1|t|true|y|yes)$/i.test(word)) return 1n;
  return /^(?:0|f|false|n|no)$/i.test(word) ? 0n : undefined;
}

function storeTimestamp(value: NonNullable<RemoteValue>): string | undefined {
  const time = value instanceof Timestamp ? value : Timestamp.parse(textOf(value));
  return time && timestampText(time);
}

const [BOOLEAN, DATE, TIMESTAMP] = ["BOOLEAN", "DATE TEXT", "TIMESTAMP TEXT"];

const DERBY_TYPES: readonly [RegExp, ColumnType][] = [
  [
    /^(?:(?:var)?char|char(?:acter)? varying|character|long varchar|clob|character large object)(?:\(\d+[kmg]?\))?$/,
    // Derby compares text without its trailing spaces.
    { declared: "TEXT COLLATE RTRIM", store: textOf },
  ],
  [/^(?:smallint|int|integer|bigint)$/, { declared: "INTEGER", store: storeInteger }],
  [
    /^(?:dec|decimal|numeric)(?:\(\d+(?:,0)?\))?$/,
    { declared: "NUMERIC", store: (value) => storeInteger(value) ?? storeFloat(value) },
  ],
  [
    /^(?:(?:dec|decimal|numeric)\(\d+,\d+\)|real|double|double precision|float(?:\(\d+\))?)$/,
    { declared: "REAL", store: storeFloat },
  ],
  [/^boolean$/, { declared: BOOLEAN, store: storeBoolean }],
  [/^date$/, { declared: DATE, store: (value) => storeTimestamp(value)?.slice(0, 10) }],
  [/^time$/, { declared: "TEXT", store: (value) => /\d\d:\d\d:\d\d/.exec(textOf(value))?.[0] }],
  [/^timestamp$/, { declared: TIMESTAMP, store: storeTimestamp }],
];

export const TYPE_NAMES =
  "char, varchar, long varchar, clob, smallint, int, bigint, decimal, numeric, real, float, double, boolean, date, time and timestamp";

/** `not null`, `primary key` and `unique` are passed over: the remote table is what enforces them. */
export function columnType(derbyType: string): ColumnType | undefined {
  const name = derbyType
    .toLowerCase()
    .replace(/\b(?:not\s+null|primary\s+key|unique)\b/g, "")
    .replace(/\s+/g, " ")
    .replace(/ ?([(),]) ?/g, "$1")
    .trim();
  return DERBY_TYPES.find(([pattern]) => pattern.test(name))?.[1];
}

export type ReadValue = (stored: SQLOutputValue) => Value;

const readPlain: ReadValue = (stored) => {
  if (typeof stored === "bigint") return integer(stored);
  if (typeof stored === "number") return Number.isFinite(stored) ? float(stored) : null;
  return stored instanceof Uint8Array ? textOf(stored) : stored;
};

/** How a result column of this SQLite type becomes an event value. */
export function readerOf(declared: string | undefined): ReadValue {
  if (declared === BOOLEAN) return (stored) => (typeof stored === "bigint" ? stored !== 0n : readPlain(stored));
  if (declared !== DATE && declared !== TIMESTAMP) return readPlain;
  return (stored) => (typeof stored === "string" ? (Timestamp.parse(stored) ?? stored) : readPlain(stored));
}
