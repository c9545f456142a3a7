import { getPath } from "../../shared/core/event/field-path.ts";
import { type Fields, isMap } from "../../shared/core/event/value.ts";
import { apiPath } from "../../shared/engines/elasticsearch/connection.ts";
import { OWN_MARK } from "../../shared/plugins/outputs/elasticsearch/placement.ts";
import { putTemplate } from "../../shared/plugins/outputs/elasticsearch/template-store.ts";
import { type DailyIndices, LIFECYCLE_SETTING } from "./daily-indices.ts";
import type { Steps } from "./steps.ts";
import type { Target } from "./target.ts";
import type { NamedTemplate } from "./template.ts";

const mapAt = (parent: Fields, key: string): Fields => (isMap(parent[key]) ? parent[key] : {});

async function findOwnTemplate(
  { connection }: Target,
  { prefix, pattern }: DailyIndices,
  pending: NamedTemplate | undefined,
): Promise<NamedTemplate | undefined> {
  const reply = await connection.json<{ index_templates: NamedTemplate[] }>({
    method: "GET",
    path: "/_index_template",
  });
  return [...reply.index_templates, ...(pending ? [pending] : [])].find(
    ({ index_template: body }) =>
      mapAt(body, "_meta").managed_by === OWN_MARK.managed_by &&
      [`${prefix}*`, pattern].includes(`${body.index_patterns}`),
  );
}

/** Another template can outrank the built-in one, so the server is asked. */
async function policyOfNewIndex({ connection }: Target, index: string): Promise<string | undefined> {
  type Simulated = { template?: { settings?: { index?: { lifecycle?: { name?: string } } } } };
  const path = apiPath`/_index_template/_simulate_index/${index}`;
  return (await connection.json<Simulated>({ method: "POST", path })).template?.settings?.index?.lifecycle?.name;
}

/**
 * In Elasticsearch a new index gets its policy from its template. Only the built-in template is changed, and only if it
 * names no other policy. `pending` is the template that a dry run has not installed.
 */
export async function namePolicyInTemplate(
  target: Target,
  steps: Steps,
  daily: DailyIndices,
  pending: NamedTemplate | undefined,
): Promise<void> {
  // The output would write such a template anew at each start, without the policy.
  const own = target.settings.template_overwrite ? undefined : await findOwnTemplate(target, daily, pending);
  const content = mapAt(own?.index_template ?? {}, "template");
  if (own && getPath(content, ["settings", ...LIFECYCLE_SETTING.split(".")]) === undefined) {
    const settings = { ...mapAt(content, "settings"), [LIFECYCLE_SETTING]: daily.policy };
    // A policy that deletes must not reach an index such as `logflume-flows-archive`.
    const body = { ...own.index_template, index_patterns: [daily.pattern], template: { ...content, settings } };
    await steps.change(`name the policy in the index template ${own.name}, and narrow that to ${daily.pattern}`, () =>
      putTemplate(target.connection, own.name, { body, legacy: false }),
    );
    if (steps.isDryRun) return;
  }
  if ((await policyOfNewIndex(target, daily.future)) === daily.policy) return;
  const cure =
    target.settings.template_overwrite && !target.settings.template
      ? "Remove template_overwrite from the output"
      : `Set "${LIFECYCLE_SETTING}" to "${daily.policy}" in the index template that they use`;
  steps.notDone(`new indices will not get the policy. ${cure}.`);
}
