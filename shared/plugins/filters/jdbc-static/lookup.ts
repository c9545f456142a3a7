import type { DatabaseSync, SQLOutputValue } from "node:sqlite";
import { literalToValue } from "../../../core/config/literal.ts";
import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { Event } from "../../../core/event/event.ts";
import { compileField } from "../../../core/event/field.ts";
import { isInteger, isNumeric, toDouble } from "../../../core/event/numbers.ts";
import { compileTemplate } from "../../../core/event/template.ts";
import { Timestamp } from "../../../core/event/timestamp.ts";
import { cloneValue, describeType, type Fields, setOwn, type Value } from "../../../core/event/value.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { type Fail, tagFailures } from "../../../core/pipeline/tag-failures.ts";
import { messageOf } from "../../../support/errors.ts";
import { memoize } from "../../../support/lazy.ts";
import type { Logger } from "../../../support/log.ts";
import { readerOf, type Stored, timestampText } from "./column-types.ts";
import { type LocalQuery, translateQuery } from "./derby-sql.ts";

interface Parameter {
  readonly source: string;
  get(event: Event): Value | undefined;
}

/** As in Logstash, a template in which no field was found counts as missing. */
function compileParameter(source: string): Parameter {
  const template = compileTemplate(source);
  if (template.constant) return { source, get: compileField(source).get };
  return {
    source,
    get(event) {
      const text = template.render(event);
      return text === source ? undefined : text;
    },
  };
}

const parameterType = types.parsed("field or template", compileParameter);

export const LOOKUPS = {
  name: "local_lookups",
  keys: {
    id: setting(types.string, "a name; `lookup-1` and so on if absent."),
    query: setting(types.string, "a SELECT on the local tables.").required(),
    parameters: setting(types.hashOf(parameterType), "for each `:name` in the query, a field or text with `%{...}`."),
    prepared_parameters: setting(types.listOf(parameterType), "the same for each `?`, in order."),
    target: setting(types.field, "the field that gets the list of rows; the `id` if absent."),
    default_hash: setting(types.hashOf(types.any), "the row to use when none is found."),
    tag_on_failure: setting(types.listOf(types.string), "replaces the filter's own."),
    tag_on_default_use: setting(types.listOf(types.string), "replaces the filter's own."),
  },
};

type LookupSettings = SettingsOf<typeof LOOKUPS.keys>;
type Tags = { readonly tag_on_failure: readonly string[]; readonly tag_on_default_use: readonly string[] };

/** False if the lookup failed, in which case the event has been tagged. */
export type Enrich = (event: Event) => boolean;

export interface Lookup {
  readonly id: string;
  readonly target: readonly string[];
  readonly fail: Fail;
  prepare(database: DatabaseSync): Enrich;
}

/** Undefined for a value that SQL cannot take. An integer must be a bigint, or 80 would not equal the text '80'. */
function bindable(value: Value | undefined): Stored | undefined {
  if (typeof value === "string") return value;
  if (typeof value === "boolean") return BigInt(value);
  if (isInteger(value) && Math.abs(Number(value)) <= 2 ** 63) {
    const whole = BigInt(value);
    return BigInt.asIntN(64, whole) === whole ? whole : Number(whole);
  }
  if (isNumeric(value)) return toDouble(value);
  return value instanceof Timestamp ? timestampText(value) : undefined;
}

/** The parameter for each marker of the query. */
function orderParameters({ parameters, prepared_parameters }: LookupSettings, { markers }: LocalQuery): Parameter[] {
  if (parameters && prepared_parameters) throw new Error('give "parameters" or "prepared_parameters", not both');
  const [wanted, given] = [markers.filter((marker) => marker === "?").length, prepared_parameters?.length ?? 0];
  if (wanted !== given) throw new Error(`the query has ${wanted} "?", but "prepared_parameters" has ${given}`);
  return markers.map((marker, index) => {
    const parameter = marker === "?" ? prepared_parameters?.[index] : parameters?.get(marker.slice(1));
    if (!parameter) throw new Error(`the query uses ${marker}, which is not in "parameters"`);
    return parameter;
  });
}

/** A view tells the types of a query's columns, and can hold nothing but a SELECT. */
function rowReader(schema: DatabaseSync, { unbound }: LocalQuery): (row: Record<string, SQLOutputValue>) => Fields {
  schema.prepare(`CREATE TEMP VIEW "the query" AS ${unbound}`).run();
  const columns = schema.prepare('PRAGMA table_info("the query")').all();
  schema.exec('DROP VIEW "the query"');
  const declared = new Map(columns.map(({ name, type }) => [String(name).toLowerCase(), String(type)]));
  const columnOf = memoize((key: string) => ({
    name: key.toLowerCase(),
    read: readerOf(declared.get(key.toLowerCase())),
  }));
  return (row) => {
    const fields: Fields = {};
    for (const key in row) {
      const { name, read } = columnOf(key);
      setOwn(fields, name, read(row[key] ?? null));
    }
    return fields;
  };
}

/** Checks the query against `schema`, a database that has the tables but no rows. */
export function compileLookup(
  settings: LookupSettings & { readonly id: string },
  schema: DatabaseSync,
  tags: Tags,
  context: Pick<PluginContext, "log">,
): Lookup {
  const { id, default_hash, target = compileField(id), tag_on_default_use = tags.tag_on_default_use } = settings;
  const query = translateQuery(settings.query);
  const parameters = orderParameters(settings, query);
  try {
    schema.prepare(query.sql);
  } catch (error) {
    throw new Error(`SQLite, which holds the local tables, cannot run the query: ${messageOf(error)}`);
  }
  let readRow: ReturnType<typeof rowReader>;
  try {
    readRow = rowReader(schema, query);
  } catch {
    throw new Error("the query must be a single SELECT, whose parameters are written :name or ?");
  }
  const defaultRow = default_hash?.size ? literalToValue(default_hash) : undefined;
  const log: Logger = { ...context.log, warn: (text, details) => context.log.warn(text, { ...details, lookup: id }) };
  const fail = tagFailures(settings.tag_on_failure ?? tags.tag_on_failure, { log });

  const prepare = (database: DatabaseSync): Enrich => {
    const statement = database.prepare(query.sql);
    statement.setReadBigInts(true);
    const bound: Stored[] = [];
    return (event) => {
      for (let index = 0; index < parameters.length; index++) {
        const { source, get } = parameters[index] as Parameter;
        const value = bindable(get(event));
        if (value === undefined) {
          fail(event, `the parameter ${source} is ${describeType(get(event))}`);
          return false;
        }
        bound[index] = value;
      }
      try {
        const rows = statement.all(...bound);
        if (rows.length > 0 || defaultRow === undefined) target.set(event, rows.map(readRow));
        else {
          target.set(event, [cloneValue(defaultRow)]);
          for (const tag of tag_on_default_use) event.tag(tag);
        }
        return true;
      } catch (error) {
        fail(event, error);
        return false;
      }
    };
  };
  return { id, target: target.path, fail, prepare };
}
