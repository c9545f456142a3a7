import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import { defineFilter, type PluginContext } from "../../../core/pipeline/plugin.ts";
import { parseCron } from "../../../core/time/schedule.ts";
import { messageOf } from "../../../support/errors.ts";
import { sourceOf } from "./drivers/index.ts";
import { type Connection, JAVA_SETTINGS, LOADERS, type Loader, readLoader } from "./loader.ts";
import { LocalCopy } from "./local-copy.ts";
import { compileLookup, LOOKUPS, type Lookup } from "./lookup.ts";
import { description, differences, examples } from "./manual.ts";
import { describeKeys, readSection, sectionType } from "./sections.ts";
import { createTable, openLocalDatabase, readTable, TABLES, type Table } from "./tables.ts";

const schema = {
  jdbc_connection_string: setting(types.secret, "The JDBC URL for loaders that have none of their own."),
  jdbc_user: setting(types.string, "The user name. It wins over one in the URL."),
  jdbc_password: setting(types.secret, "The password. It wins over one in the URL."),
  local_db_objects: setting(sectionType, `The local tables. ${describeKeys(TABLES)}`).default([]),
  loaders: setting(sectionType, `The remote queries that fill the tables. ${describeKeys(LOADERS)}`).default([]),
  local_lookups: setting(sectionType, `The queries for each event, in order. ${describeKeys(LOOKUPS)}`).required(),
  loader_schedule: setting(
    types.parsed("cron line", parseCron),
    "When to load again, such as `*/30 * * * *`. Without it, each instance loads once.",
  ),
  tag_on_failure: setting(types.listOf(types.string), "Tags for an event that a lookup fails on.").default([
    "_jdbcstaticfailure",
  ]),
  tag_on_default_use: setting(types.listOf(types.string), "Tags for an event that gets a `default_hash`.").default([
    "_jdbcstaticdefaultsused",
  ]),
};

type Settings = SettingsOf<typeof schema>;
type Context = PluginContext<keyof typeof schema>;

function sharedConnection(
  { jdbc_connection_string: url, jdbc_user, jdbc_password }: Settings,
  context: Context,
): Connection {
  try {
    const source = url && sourceOf(url.reveal(), context, (message) => context.warn("jdbc_connection_string", message));
    return { source, user: jdbc_user, password: jdbc_password };
  } catch (error) {
    throw context.problem("jdbc_connection_string", `"jdbc_connection_string": ${messageOf(error)}`);
  }
}

function readLoaders(settings: Settings, tables: readonly Table[], context: Context): Loader[] {
  const shared = sharedConnection(settings, context);
  const loaders = readSection(LOADERS, settings.loaders, context, (loader, _index, warn) => {
    const url = loader.jdbc_connection_string;
    return readLoader(loader, tables, url && sourceOf(url.reveal(), context, warn), shared);
  });
  for (const table of tables) {
    if (!loaders.some((loader) => loader.table === table))
      context.warn("local_db_objects", `no loader fills the table ${table.name}`);
  }
  return loaders;
}

/** Builds the tables empty, so that a wrong query is refused before anything connects. */
function readTablesAndLookups(settings: Settings, context: Context): { tables: Table[]; lookups: Lookup[] } {
  const empty = openLocalDatabase();
  try {
    const tables = readSection(TABLES, settings.local_db_objects, context, (written) => {
      const table = readTable(written);
      createTable(empty, table);
      return table;
    });
    const lookups: Lookup[] = [];
    readSection(LOOKUPS, settings.local_lookups, context, (written, index) => {
      const lookup = compileLookup({ ...written, id: written.id ?? `lookup-${index + 1}` }, empty, settings, context);
      const twin = lookups.find(({ id, target }) => id === lookup.id || target.join("][") === lookup.target.join("]["));
      if (twin) throw new Error(`it has the same ${twin.id === lookup.id ? "id" : "target"} as the lookup ${twin.id}`);
      lookups.push(lookup);
    });
    return { tables, lookups };
  } finally {
    empty.close();
  }
}

export default defineFilter({
  name: "jdbc_static",
  description,
  settings: schema,
  ignored: JAVA_SETTINGS,
  differences,
  packages: ["mysql2", "pg", "tedious"],
  examples,
  create(settings, context) {
    const { tables, lookups } = readTablesAndLookups(settings, context);
    const loaders = readLoaders(settings, tables, context);
    return new LocalCopy({ tables, loaders, lookups, schedule: settings.loader_schedule }, context);
  },
});
