import { type Fields, getOwn, isMap, setOwn, type Value } from "../../../core/event/value.ts";
import { REVISION, textRuleName } from "./mappings.ts";
import { OWN_MARK } from "./placement.ts";
import type { OutputSettings } from "./settings.ts";
import type { StoredTemplate } from "./template-store.ts";

const mapOf = (value: Value | undefined): Fields => (isMap(value) ? value : {});
const contentOf = ({ body, legacy }: StoredTemplate): Fields => (legacy ? body : mapOf(body.template));

function rulesOf(content: Fields): Fields {
  return Object.assign({}, ...[mapOf(content.mappings).dynamic_templates ?? []].flat());
}

/** Whether logflume installed it, and would now install more. A legacy template has no place for the mark. */
export function isOutdated(installed: StoredTemplate, { text_fields, flow_fields }: OutputSettings): boolean {
  const { body, legacy } = installed;
  const content = contentOf(installed);
  const rules = rulesOf(content);
  const isOwn = legacy ? body.order === -1 && "any_ip" in rules : mapOf(body._meta).managed_by === OWN_MARK.managed_by;
  const revision = Number(mapOf(mapOf(content.mappings)._meta).logflume_revision ?? 1);
  const lacksFlowFields = flow_fields && !("azure" in mapOf(mapOf(content.mappings).properties));
  return (
    isOwn && (revision < REVISION || lacksFlowFields || text_fields.some((path) => !(textRuleName(path) in rules)))
  );
}

/** `kept`, with whatever only `added` has. A field that `kept` gives another type is left as it is. */
function filled(kept: Value | undefined, added: Value): Value {
  if (kept === undefined) return added;
  if (!isMap(kept) || !isMap(added) || (!isMap(kept.type) && kept.type !== added.type)) return kept;
  const result = { ...kept };
  for (const [key, value] of Object.entries(added)) setOwn(result, key, filled(getOwn(kept, key), value));
  return result;
}

/** The installed template with what `current` has more. It only gains, so its queries and its owner's edits survive. */
export function upgraded(installed: StoredTemplate, current: Fields): Fields {
  const content = contentOf(installed);
  const merged = filled(content, current) as Fields;
  const mappings = mapOf(merged.mappings);
  // The last rule takes all other text, so new rules go before it.
  const { strings, ...others } = filled(rulesOf(content), rulesOf(current)) as Fields;
  merged.mappings = {
    ...mappings,
    _meta: { ...mapOf(mappings._meta), logflume_revision: REVISION },
    dynamic_templates: Object.entries({ ...others, strings }).map(([name, rule]) => ({ [name]: rule ?? null })),
  };
  return installed.legacy ? merged : { ...installed.body, template: merged };
}
