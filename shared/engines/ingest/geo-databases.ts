import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readBytes } from "../../support/text-file.ts";
import type { Address } from "../network/address.ts";
import { BUNDLED, familyOf } from "../network/geo/bundled.ts";
import { GeoDatabase, type GeoTable } from "../network/geo/database.ts";
import { type DatabaseKind, kindOfDatabase } from "../network/geo/kinds.ts";
import { readMetadata } from "../network/geo/metadata.ts";
import { NotLoaded } from "./failure.ts";

export interface GeoSource {
  readonly kind: DatabaseKind;
  /** A large one throws `NotLoaded` the first time, so that it takes memory only once an address needs it. */
  databaseFor(address: Address): GeoTable | undefined;
}

/** The database that a `database_file` names; undefined if there is none. */
export type GeoDatabases = (file: string) => GeoSource | undefined;

function deferred(load: (address: Address) => GeoTable): (address: Address) => GeoTable {
  let database: GeoTable | undefined;
  return (address) => {
    if (database) return database;
    throw new NotLoaded(async () => {
      database ??= load(address);
    });
  };
}

function citySource(kind: DatabaseKind): GeoSource {
  const load = (address: Address): GeoTable => BUNDLED.City.tableFor(address) as GeoTable;
  const byFamily = { 4: deferred(load), 6: deferred(load) };
  return {
    kind,
    databaseFor(address) {
      const family = familyOf(address);
      return family && byFamily[family](address);
    },
  };
}

function fileSource(path: string): GeoSource {
  return {
    kind: kindOfDatabase(readMetadata(path).databaseType, path),
    databaseFor: deferred(() => new GeoDatabase(readBytes(path), path)),
  };
}

/** The `.mmdb` files in `directory`, by name. The bundled databases stand in for GeoLite2's. */
export function openGeoDatabases(directory: string | undefined, onMissing: (file: string) => void): GeoDatabases {
  const sources = new Map<string, GeoSource | undefined>([
    ["GeoLite2-City.mmdb", citySource("City")],
    ["GeoLite2-Country.mmdb", citySource("Country")],
    ["GeoLite2-ASN.mmdb", { kind: "ASN", databaseFor: BUNDLED.ASN.tableFor }],
  ]);
  if (directory !== undefined) {
    for (const file of readdirSync(directory)) {
      if (file.endsWith(".mmdb")) sources.set(file, fileSource(join(directory, file)));
    }
  }
  return (file) => {
    if (!sources.has(file)) {
      sources.set(file, undefined);
      onMissing(file);
    }
    return sources.get(file);
  };
}
