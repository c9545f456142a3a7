import type { IdUse } from "../../../core/pipeline/output.ts";
import type { SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import type { Destination } from "./destination.ts";
import { nameFor } from "./names.ts";
import type { OutputContext, OutputSettings } from "./settings.ts";

/** Says where events' identities become ids, for the checks across plugins. */
export function describeIds(
  connection: SearchConnection,
  destination: Destination,
  settings: OutputSettings,
  context: OutputContext,
): IdUse {
  const source = destination.kind === "index" ? destination.index.source : "";
  if (/%\{\{TIME_NOW\}\}|^<.*\{now/.test(source)) {
    context.warn(
      "index",
      "this index is named by the time of writing, so a later retry stores events twice. Name it by event time, with %{+yyyy.MM.dd}.",
    );
  }
  const { document_id: documentId, document_id_prefix: prefix } = settings;
  if (documentId && prefix) context.warn("document_id_prefix", "document_id_prefix has no effect with document_id");
  return {
    followsEventTime: /%\{\+|%\{\{(?!TIME_NOW)/.test(source),
    spacesOf(event) {
      if (documentId) return [];
      const space = `${nameFor(event, destination, settings)} ${prefix?.render(event) ?? ""}`.replace(
        /%\{[^}]+\}/g,
        "*",
      );
      return connection.label.split(", ").map((host) => `${host} ${space}`);
    },
  };
}
