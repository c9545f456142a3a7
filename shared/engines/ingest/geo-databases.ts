import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readBytes } from "../../support/text-file.ts";
import type { Address } from "../network/address.ts";
import { bundledDatabase } from "../network/geo/bundled.ts";
import { GeoDatabase } from "../network/geo/database.ts";
import { type DatabaseKind, kindOfDatabase } from "../network/geo/kinds.ts";
import { readMetadata } from "../network/geo/metadata.ts";
import { NotLoaded } from "./failure.ts";

export interface GeoSource {
  readonly kind: DatabaseKind;
  /** Throws `NotLoaded` the first time, so that a database takes memory only once an address needs it. */
  databaseFor(address: Address): GeoDatabase | undefined;
}

/** The database that a `database_file` names; undefined if there is none. */
export type GeoDatabases = (file: string) => GeoSource | undefined;

function deferred(load: (address: Address) => GeoDatabase): (address: Address) => GeoDatabase {
  let database: GeoDatabase | undefined;
  return (address) => {
    if (database) return database;
    throw new NotLoaded(async () => {
      database ??= load(address);
    });
  };
}

function bundledSource(kind: DatabaseKind): GeoSource {
  const load = (address: Address): GeoDatabase => bundledDatabase(address) as GeoDatabase;
  const [ipv4, ipv6] = [deferred(load), deferred(load)];
  // The bundled IPv6 file covers only 2000::/3.
  const databaseFor = (address: Address): GeoDatabase | undefined =>
    typeof address === "number" ? ipv4(address) : address[0] >>> 29 === 1 ? ipv6(address) : undefined;
  return { kind, databaseFor };
}

function fileSource(path: string): GeoSource {
  return {
    kind: kindOfDatabase(readMetadata(path).databaseType, path),
    databaseFor: deferred(() => new GeoDatabase(readBytes(path), path)),
  };
}

/** The `.mmdb` files in `directory`, by name. The bundled database stands in for GeoLite2's City and Country. */
export function openGeoDatabases(directory: string | undefined, onMissing: (file: string) => void): GeoDatabases {
  const sources = new Map<string, GeoSource | undefined>([
    ["GeoLite2-City.mmdb", bundledSource("City")],
    ["GeoLite2-Country.mmdb", bundledSource("Country")],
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
