import { MS_PER_DAY } from "../../shared/core/time/calendar.ts";
import { apiPath } from "../../shared/engines/elasticsearch/connection.ts";
import { usageError } from "../arguments.ts";
import { type DailyIndices, dailyIndices } from "./daily-indices.ts";
import { namePolicyInTemplate } from "./lifecycle-template.ts";
import { elasticsearchPolicies, openSearchPolicies, type PolicyApi } from "./policies.ts";
import type { Steps } from "./steps.ts";
import type { Target } from "./target.ts";
import { setUpTemplate } from "./template.ts";

/** A server takes a request line of 4 kB. */
const NAME_CHARACTERS_PER_REQUEST = 3000;

export function parseDays(text: string): number {
  if (/^[1-9]\d{0,4}d$/.test(text)) return Number.parseInt(text, 10);
  throw usageError(`--retention takes a number of days, such as 30d, not "${text}"`);
}

type Created = Record<string, { settings: { index: { creation_date: string } } }>;

const readCreated = ({ connection }: Target, { pattern }: DailyIndices): Promise<Created> =>
  connection.json({ method: "GET", path: apiPath`/${pattern}/_settings/index.creation_date` });

async function assignToExisting(
  created: Created,
  steps: Steps,
  api: PolicyApi,
  daily: DailyIndices,
  days: number,
): Promise<void> {
  const indices = Object.keys(created).filter(daily.includes).sort();
  if (indices.length === 0) return;
  const assigned = await api.assigned();
  const byPolicy = Map.groupBy(indices, (index) => assigned.get(index) || undefined);
  for (const [policy, names] of byPolicy) {
    const which = names.length === 1 ? names[0] : `${names.length} indices, ${names[0]} to ${names.at(-1)}`;
    if (policy !== undefined && policy !== daily.policy) {
      steps.note(`No change: ${which} will stay under the policy ${policy}`);
      continue;
    }
    const isDue = (name: string): boolean =>
      Number(created[name]?.settings.index.creation_date) <= Date.now() - days * MS_PER_DAY;
    const due = names.filter(isDue).length;
    const warning = due > 0 ? `. That deletes ${due} of them within minutes` : "";
    await steps.change(`apply the policy to ${which}${warning}`, async () => {
      const size = Math.floor(NAME_CHARACTERS_PER_REQUEST / (encodeURIComponent(daily.future).length + 3));
      for (let at = 0; at < names.length; at += size)
        await api.assign(names.slice(at, at + size).join(), policy !== undefined);
    });
  }
}

/** Installs the policy and the template, and gives the policy to the daily indices that have none. */
export async function setUpWithRetention(target: Target, steps: Steps, days: number): Promise<void> {
  const daily = dailyIndices(target.destination);
  async function decline(cause: string): Promise<void> {
    await setUpTemplate(target, steps);
    steps.notDone(`--retention ${cause}`);
  }
  if (!daily)
    return decline(`needs an index such as "flows-%{+yyyy.MM.dd}", which the output ${target.context.id} lacks`);
  const other = Object.keys(await readCreated(target, daily)).find(daily.isOfOtherSeries);
  if (other)
    return decline(
      `would also delete later indices like ${other}, because they match ${daily.pattern}. Give one of the two series another name.`,
    );
  const isOpenSearch = (await target.connection.product()) === "opensearch";
  const api = (isOpenSearch ? openSearchPolicies : elasticsearchPolicies)(target.connection, daily);
  await steps.change(
    `install the policy ${daily.policy}, which deletes each index of ${daily.pattern} ${days} days after it was created`,
    await api.prepare(days),
  );
  const written = await setUpTemplate(target, steps);
  // OpenSearch's policy names its indices itself.
  if (!isOpenSearch) await namePolicyInTemplate(target, steps, daily, written);
  await assignToExisting(await readCreated(target, daily), steps, api, daily, days);
}
