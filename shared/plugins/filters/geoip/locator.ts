import type { Event } from "../../../core/event/event.ts";
import { compileField, type FieldRef } from "../../../core/event/field.ts";
import { bracketed } from "../../../core/event/field-path.ts";
import type { Fields, Value } from "../../../core/event/value.ts";
import { type Address, formatInFull } from "../../../engines/network/address.ts";
import type { GeoTable } from "../../../engines/network/geo/database.ts";
import { PROPERTIES, type Property } from "../../../engines/network/geo/properties.ts";
import { networkOf } from "../../../engines/network/network.ts";
import { memoize } from "../../../support/lazy.ts";
import { FIELD_NAMES, FIELDS, type FieldName, fieldsOf } from "./fields.ts";

export interface LocatorOptions {
  readonly source: FieldRef;
  readonly target: FieldRef;
  readonly fields: readonly FieldName[];
  readonly ecs: boolean;
  readonly cacheSize: number;
}

/** Adds what the database knows of an address to the event. False if that is nothing. */
export type Locator = (event: Event, address: Address) => boolean;

function chooseFields(database: GeoTable, { fields, ecs }: LocatorOptions): FieldName[] {
  const { usual, extra } = fieldsOf(database.kind, ecs);
  const chosen = new Set(fields.length > 0 ? fields.filter((name) => [...usual, ...extra].includes(name)) : usual);
  // In ECS these two are the parts of the location.
  if (ecs && chosen.has("location")) for (const part of ["latitude", "longitude"] as const) chosen.delete(part);
  return FIELD_NAMES.filter((name) => chosen.has(name) && (!ecs || FIELDS[name].ecs));
}

export function compileLocator(database: GeoTable, options: LocatorOptions): Locator {
  const chosen = chooseFields(database, options);
  const placeOf = (name: FieldName): FieldRef =>
    compileField(bracketed(options.target.path) + (options.ecs ? FIELDS[name].ecs : `[${FIELDS[name].legacy}]`));
  const stored = chosen.filter((name) => FIELDS[name].read);
  const setters = stored.map((name) => placeOf(name).set);
  const readers = stored.map((name) => FIELDS[name].read as Property);
  const locationIndex = stored.indexOf("location");
  const ip = chosen.includes("ip") ? placeOf("ip") : undefined;
  const writesIp = ip !== undefined && bracketed(ip.path) !== bracketed(options.source.path);
  const network = chosen.includes("network") ? placeOf("network") : undefined;

  const valuesOf = memoize((record: number): (Value | undefined)[] | null => {
    const values = readers.map((read) => read(database, record));
    // A City record without coordinates says only where the network is registered.
    if (database.kind === "City" && !(values[locationIndex] ?? PROPERTIES.location(database, record))) return null;
    return ip || network || values.some((value) => value !== undefined) ? values : null;
  }, options.cacheSize);

  return (event, address) => {
    const record = database.find(address);
    const values = record === undefined ? null : valuesOf(record);
    if (values === null) return false;
    for (let index = 0; index < setters.length; index++) {
      const value = values[index];
      if (value !== undefined)
        (setters[index] as FieldRef["set"])(event, index === locationIndex ? copyOf(value) : value);
    }
    if (writesIp) ip.set(event, formatInFull(address));
    if (network) {
      const prefix = database.lastPrefix;
      network.set(event, `${formatInFull(networkOf(address, prefix).first)}/${prefix}`);
    }
    return true;
  };
}

/** Later filters may change an event's location, and the cache must not see that. */
const copyOf = (location: Value): Value => ({ ...(location as Fields) });
