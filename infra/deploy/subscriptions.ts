import { blobFunctionName } from "../../shared/runtime/function-names.ts";
import { digest } from "../../shared/support/digest.ts";
import { deployTemplate, inGroup, isRegistered, register } from "./azure.ts";
import { partsOf } from "./parameters.ts";
import { sameId } from "./prerequisites.ts";
import { keyOf, type Site } from "./publish.ts";
import type { Runner } from "./runner.ts";

export const EVENT_PROVIDER = "Microsoft.EventGrid";

type Topic = { id: string; name: string; source: string };
type Watched = { id: string; location: string; containers: readonly string[] };

/** Starts with the app's name, which marks it as ours. The hash keeps it within 64 letters, digits and hyphens. */
function subscriptionName(appName: string, container: string): string {
  const readable = container.replace(/^\$|^insights-logs-/, "").slice(0, 31);
  return `${appName}-${readable}-${digest(container).slice(0, 6)}`;
}

/** An account has at most one, and Defender for Storage or another app may have made it. */
async function findTopic(runner: Runner, accountId: string): Promise<Topic | undefined> {
  const args = ["eventgrid", "system-topic", "list", "--subscription", partsOf(accountId).subscription];
  return (await runner.az<Topic[]>(args, [])).find(({ source }) => sameId(source, accountId));
}

async function removeOthers(runner: Runner, site: Site, topic: Topic, kept: readonly string[]): Promise<void> {
  const command = ["eventgrid", "system-topic", "event-subscription"];
  const where = [...inGroup(partsOf(topic.id)), "--system-topic-name", topic.name];
  for (const { name } of await runner.az<{ name: string }[]>([...command, "list", ...where], [])) {
    if (name.startsWith(`${site.appName}-`) && !kept.includes(name))
      await runner.run("az", [...command, "delete", ...where, "--name", name, "--yes"]);
  }
}

/** Leaves the app with one event subscription for each of the containers, and no others on that account. */
export async function subscribe(runner: Runner, site: Site, { id, location, containers }: Watched): Promise<void> {
  const account = partsOf(id);
  if (containers.length > 0) await register(runner, account.subscription, EVENT_PROVIDER);
  else if ((await isRegistered(runner, account.subscription, EVENT_PROVIDER)) === false) return;
  const topic = await findTopic(runner, id);
  const subscriptions = containers.map((container) => ({
    name: subscriptionName(site.appName, container),
    container,
    functionName: blobFunctionName(container),
  }));
  if (subscriptions.length > 0) {
    const values = {
      accountName: account.name,
      location,
      topicName: topic?.name ?? `${account.name}-events`,
      createTopic: !topic,
      subscriptions,
      hostName: site.hostName,
      webhookKey: await keyOf(runner, site, "systemKeys", "blobs_extension"),
    };
    const deployment = { template: "infra/events.bicep", name: `${site.appName}-events`, values };
    const place = topic ? partsOf(topic.id) : account;
    await runner.patiently("the webhook to answer", () => deployTemplate(runner, place, deployment, {}), 3);
  }
  const kept = subscriptions.map(({ name }) => name);
  if (topic) await removeOthers(runner, site, topic, kept);
}
