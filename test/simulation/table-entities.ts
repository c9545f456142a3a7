// What the SDK sends of an entity, and what the service will store.
import { tableError } from "./storage-errors.ts";

const MOST_KEY_CHARACTERS = 1024;
const MOST_STRING_CHARACTERS = 32_768;
const MOST_PROPERTIES = 252;
const MOST_ENTITY_BYTES = 2 ** 20;
// biome-ignore lint/suspicious/noControlCharactersInRegex: The service refuses them.
const REFUSED_IN_KEYS = /[/\\#?\x00-\x1f\x7f-\x9f]/;
const PROPERTY_NAME = /^[\p{L}_][\p{L}\p{N}_]{0,254}$/u;
const SYSTEM_PROPERTIES = new Set(["partitionKey", "rowKey", "etag", "timestamp", "odata.metadata"]);

export const isBeyondInt32 = (value) => Number.isInteger(value) && (value < -(2 ** 31) || value >= 2 ** 31);

/** A copy of the entity's own properties. JSON makes null of NaN and Infinity, and the service stores no null. */
export function ownProperties(entity) {
  const properties = {};
  for (const name in entity) {
    const value = entity[name];
    if (SYSTEM_PROPERTIES.has(name) || value === undefined || value === null) continue;
    if (value instanceof Date) properties[name] = new Date(value.getTime());
    else if (typeof value === "object") throw new Error("Unknown EDM type object");
    else if (typeof value !== "number" || Number.isFinite(value)) properties[name] = value;
  }
  return properties;
}

/** About the size of the row as JSON. */
export function wireBytes(row) {
  let bytes = 1;
  for (const name in row) {
    const value = row[name];
    bytes += name.length + 4 + Buffer.byteLength(typeof value === "bigint" ? `"${value}"` : JSON.stringify(value));
  }
  return bytes;
}

function checkKey(key) {
  if (typeof key !== "string") throw tableError(400, "PropertiesNeedValue", "A key is missing.");
  if (key.length > MOST_KEY_CHARACTERS) throw tableError(400, "KeyValueTooLarge", "A key is too long.");
  if (REFUSED_IN_KEYS.test(key)) throw tableError(400, "OutOfRangeInput", "A key holds a refused character.");
}

/** The service counts text as UTF-16. */
function storedBytes(value) {
  if (typeof value === "string") return 4 + 2 * value.length;
  if (typeof value === "boolean") return 1;
  return Number.isInteger(value) ? 4 : 8;
}

/** Throws what the service answers to an entity that is over a limit. */
export function checkEntity(partitionKey, rowKey, properties) {
  checkKey(partitionKey);
  checkKey(rowKey);
  let count = 0;
  let bytes = 4 + 2 * (partitionKey.length + rowKey.length);
  for (const name in properties) {
    const value = properties[name];
    if (!PROPERTY_NAME.test(name)) throw tableError(400, "PropertyNameInvalid", `"${name}" is not an identifier.`);
    if (typeof value === "string" && value.length > MOST_STRING_CHARACTERS)
      throw tableError(400, "PropertyValueTooLarge", `"${name}" is too long.`);
    if (isBeyondInt32(value)) throw tableError(400, "InvalidInput", `"${name}" does not fit an Int32.`);
    count++;
    bytes += 8 + 2 * name.length + storedBytes(value);
  }
  if (count > MOST_PROPERTIES) throw tableError(400, "TooManyProperties");
  if (bytes > MOST_ENTITY_BYTES) throw tableError(400, "EntityTooLarge");
}
