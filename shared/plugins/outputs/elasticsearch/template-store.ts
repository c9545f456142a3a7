import type { Fields } from "../../../core/event/value.ts";
import { apiPath, type SearchConnection } from "../../../engines/elasticsearch/connection.ts";

/** An index template, in the composable form or the legacy one. */
export interface StoredTemplate {
  readonly body: Fields;
  readonly legacy: boolean;
}

const pathOf = (name: string, legacy: boolean): string =>
  legacy ? apiPath`/_template/${name}` : apiPath`/_index_template/${name}`;

export async function getTemplate(
  connection: SearchConnection,
  name: string,
  legacy: boolean,
): Promise<StoredTemplate | undefined> {
  // Elastic's serverless projects have no legacy templates.
  const allow = legacy ? [400, 404, 410] : [404];
  const reply = await connection.json<Fields>({ method: "GET", path: pathOf(name, legacy), allow });
  const listed = reply?.index_templates as { index_template: Fields }[] | undefined;
  const body = legacy ? (Object.values(reply ?? {})[0] as Fields | undefined) : listed?.[0]?.index_template;
  return body && { body, legacy };
}

export async function putTemplate(
  connection: SearchConnection,
  name: string,
  { body, legacy }: StoredTemplate,
): Promise<void> {
  // Elasticsearch 9 reports these dates, but refuses to be given them.
  const given = Object.entries(body).filter(([key]) => !/^(?:created|modified)_date/.test(key));
  await connection.send({ method: "PUT", path: pathOf(name, legacy), body: Object.fromEntries(given) });
}
