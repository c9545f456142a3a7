import { getOwn, type Value } from "../../../core/event/value.ts";
import { apiPath, type SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { messageOf, statusOf } from "../../../support/errors.ts";
import type { Logger } from "../../../support/log.ts";

const SAMPLE_SIZE = 500;
/** In characters. Shorter values are mostly names and ids, which are searched for whole and counted. */
const LONG_TEXT = 100;

async function findLongText(connection: SearchConnection, pattern: string): Promise<string[]> {
  const query = { ignore_unavailable: true };
  const { fields = {} } = await connection.json<{ fields?: Record<string, { text?: unknown }> }>({
    method: "GET",
    path: apiPath`/${pattern}/_field_caps`,
    query: { ...query, fields: "*" },
  });
  const names = Object.keys(fields).filter(
    (name) => fields[name]?.text && name !== "message" && !name.includes("*") && !name.endsWith(".text"),
  );
  if (names.length === 0) return [];
  const sort = { "@timestamp": { order: "desc", unmapped_type: "date" } };
  const { hits } = await connection.json<{ hits: { hits: { fields?: Record<string, Value[]> }[] } }>({
    method: "POST",
    path: apiPath`/${pattern}/_search`,
    query,
    body: { size: SAMPLE_SIZE, sort, _source: false, fields: names, track_total_hits: false },
  });
  return names.filter((name) => {
    const values = hits.hits.flatMap((hit) => getOwn(hit.fields ?? {}, name) ?? []);
    return values.length === 0 || values.some((value) => String(value).length > LONG_TEXT);
  });
}

/**
 * The fields that existing indices search by their words, less those whose newest values are all short. No one type
 * answers both a search for a word and one for the whole value, so the indices that Logstash left decide.
 */
export async function inheritedTextFields(
  connection: SearchConnection,
  pattern: string,
  log: Logger,
): Promise<string[]> {
  try {
    return await findLongText(connection, pattern);
  } catch (error) {
    // An old index that cannot be searched must not stop new ones from being written.
    if (statusOf(error) === undefined || statusOf(error) === 401) throw error;
    log.warn(
      `cannot see which fields of ${pattern} hold long text. If you search any by its words, name it in text_fields.`,
      { error: messageOf(error) },
    );
    return [];
  }
}
