import type { Fields } from "../../shared/core/event/value.ts";
import {
  SearchConnection,
  type SearchReply,
  type SearchRequest,
} from "../../shared/engines/elasticsearch/connection.ts";
import { prepareTemplate } from "../../shared/plugins/outputs/elasticsearch/template.ts";
import type { Steps } from "./steps.ts";
import type { Target } from "./target.ts";

export interface NamedTemplate {
  readonly name: string;
  readonly index_template: Fields;
}

/** Reads from the server, and only notes the template that would be written. */
class Rehearsal extends SearchConnection {
  written: NamedTemplate | undefined;

  override async send(request: SearchRequest): Promise<SearchReply> {
    if (request.method !== "PUT") return super.send(request);
    const name = decodeURIComponent(request.path.slice(request.path.lastIndexOf("/") + 1));
    this.written = { name, index_template: request.body as Fields };
    return { status: 200, headers: {}, text: "{}" };
  }
}

/** Installs or upgrades the template as the output would before its first write. Gives it, if there was a change to make. */
export async function setUpTemplate(
  { connection, destination, settings, context }: Target,
  steps: Steps,
): Promise<NamedTemplate | undefined> {
  let remark = "the index template is installed already";
  const note = (message: string): void => {
    remark = message;
  };
  const quiet = { ...context, log: { ...context.log, info: note } };
  const install = prepareTemplate(destination, settings, quiet);
  const rehearsal = new Rehearsal(settings, context);
  await install?.(rehearsal).finally(() => rehearsal.close());
  const { written } = rehearsal;
  if (!install) steps.note(`No change: the output ${context.id} installs no index template`);
  else if (!written) steps.note(`No change: ${remark}`);
  else {
    const what = `the index template ${written.name}, for ${written.index_template.index_patterns} at ${connection.label}`;
    await steps.change(`install ${what}`, () => install(connection));
  }
  return written;
}
