import type { SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import { overlap } from "../../../support/wildcards.ts";

/** Marks the templates that logflume made, which are no reason to hold back. */
export const OWN_MARK = { managed_by: "logflume" };

interface Listed {
  readonly name: string;
  readonly index_template: { index_patterns: string[]; priority?: number; _meta?: { managed_by?: unknown } };
}

/** Where the built-in template can go without overriding another, or the template that it must leave the indices to. */
export type Placement = { readonly priority: number } | { readonly legacy: true } | { readonly yieldTo: string };

/** Whether `outer` matches every name that `inner` does. No name holds a `#`, so only a wildcard matches it. */
const covers = (outer: string, inner: string): boolean => overlap(outer, inner.replaceAll("*", "#"));

/**
 * Of the composable templates that match an index, only the highest priority applies, two of one priority are
 * refused, and any of them turns off all legacy templates. So the built-in one goes beneath the others, or nowhere.
 */
export async function place(connection: SearchConnection, name: string, pattern: string): Promise<Placement> {
  const query = { filter_path: "index_templates.name,**.index_patterns,**.priority,**._meta.managed_by" };
  const [composable, legacy] = await Promise.all([
    connection.json<{ index_templates?: Listed[] }>({ method: "GET", path: "/_index_template", query, allow: [404] }),
    // Elastic's serverless projects have no legacy templates.
    connection.json<Record<string, { index_patterns: string[] }>>({
      method: "GET",
      path: "/_template",
      query: { filter_path: "*.index_patterns" },
      allow: [400, 404, 410],
    }),
  ]);
  const meets = ({ index_patterns }: { index_patterns: string[] }): boolean =>
    index_patterns.some((other) => overlap(other, pattern));
  const rivals = (composable?.index_templates ?? []).filter(
    (rival) => rival.name !== name && meets(rival.index_template),
  );
  const taken = new Set(rivals.map(({ index_template }) => index_template.priority ?? 0));
  let priority = 0;
  while (taken.has(priority)) priority++;
  const owner = rivals.find(
    ({ index_template: rival }) =>
      rival._meta?.managed_by !== OWN_MARK.managed_by &&
      ((rival.priority ?? 0) < priority || rival.index_patterns.some((other) => covers(other, pattern))),
  );
  if (owner) return { yieldTo: owner.name };
  return Object.values(legacy ?? {}).some(meets) ? { legacy: true } : { priority };
}
