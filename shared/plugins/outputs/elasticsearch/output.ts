import { withWriter } from "../../../core/event/byte-writer.ts";
import type { Output } from "../../../core/pipeline/output.ts";
import { SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { type RetryPolicy, retrying } from "../../../engines/elasticsearch/retry.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { BulkWrite } from "./bulk.ts";
import { chooseDestination, type Destination } from "./destination.ts";
import { describeIds } from "./ids.ts";
import { compileOperation, isRepeatable, type Operation } from "./operation.ts";
import { probeWriting } from "./probe.ts";
import { ensureAlias, ensurePolicy } from "./rollover.ts";
import type { OutputContext, OutputSettings } from "./settings.ts";
import { prepareTemplate } from "./template.ts";
import { inOrderOfIds } from "./write-order.ts";

/** In bytes. Well under the server's limit of 100 MB, and large enough to make the cost of a request small. */
const REQUEST_SIZE = 10_000_000;

interface Target {
  readonly destination: Destination;
  readonly operationOf: ReturnType<typeof compileOperation>;
  readonly installTemplate: ReturnType<typeof prepareTemplate>;
}

function compileTarget(settings: OutputSettings, context: OutputContext): Target {
  const destination = chooseDestination(settings, context);
  const operationOf = compileOperation(destination, settings, context);
  return { destination, operationOf, installTemplate: prepareTemplate(destination, settings, context) };
}

/** Where documents go on Elastic Cloud Serverless in place of a rollover alias. */
function withoutIlm(settings: OutputSettings, context: OutputContext): Target {
  const fact = "Elastic Cloud Serverless has no ILM";
  if (settings.ilm_enabled === "true")
    throw new LogflumeError("config", `${fact}. Remove ilm_enabled, and set index or data_stream => true.`);
  context.log.warn(`${fact}, so ilm_rollover_alias has no effect and documents go to the index`);
  return compileTarget({ ...settings, ilm_enabled: "false" }, context);
}

export function createOutput(settings: OutputSettings, context: OutputContext, requestSize = REQUEST_SIZE): Output {
  const connection = new SearchConnection(settings, context);
  let target = compileTarget(settings, context);
  if (!/^\/?[\w./%@-]+$/.test(settings.bulk_path))
    throw context.problem("bulk_path", "bulk_path is a path alone. Put a query in parameters.");
  const { log, signal } = context;
  const policy: RetryPolicy = {
    retries: settings.max_retries,
    firstMs: settings.retry_initial_interval * 1000,
    longestMs: settings.retry_max_interval * 1000,
    signal,
    log,
  };
  return {
    ids: describeIds(connection, target.destination, settings, context),
    deduplicates: isRepeatable(settings),
    start: () =>
      retrying(policy, async () => {
        if (target.destination.kind === "alias" && (await connection.isServerless()))
          target = withoutIlm(settings, context);
        const { destination, installTemplate } = target;
        if (destination.kind === "alias") await ensurePolicy(connection, settings);
        await installTemplate?.(connection);
        if (destination.kind === "alias") await ensureAlias(connection, destination.alias, settings);
      }),
    write: inOrderOfIds(settings.document_id, (events) =>
      withWriter(async (writer) => {
        const bulk = new BulkWrite({ connection, settings, policy, writer });
        let operations: Operation[] = [];
        for (const event of events) {
          try {
            operations.push(target.operationOf(event, writer));
          } catch (error) {
            bulk.refusals.push({ event, reason: messageOf(error) });
          }
          if (writer.length < requestSize && operations.length !== settings.flush_size) continue;
          await bulk.send(operations);
          operations = [];
          writer.clear();
        }
        if (operations.length > 0) await bulk.send(operations);
        if (bulk.dropped > 0) log.info("dropped documents, as drop_error_types says", { documents: bulk.dropped });
        return bulk.refusals;
      }),
    ),
    probe: () => probeWriting(connection, target.destination, settings, target.installTemplate !== undefined),
    close: () => connection.close(),
  };
}
