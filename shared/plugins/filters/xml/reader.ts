import type { Document } from "@xmldom/xmldom";
import type { FieldRef } from "../../../core/event/field.ts";
import { describeType, type Value } from "../../../core/event/value.ts";
import { messageOf } from "../../../support/errors.ts";
import { parseXml, withoutNamespaces } from "./document.ts";
import { valueOfElement } from "./fields.ts";
import { type Context, recovers, type Settings } from "./settings.ts";
import { compileXPath } from "./xpath.ts";

/** What to store, and then why the event failed, if it did. */
export interface Reading {
  readonly values: [FieldRef, Value][];
  readonly fault?: unknown;
}

/** The reader changes no event, so that it can be interrupted. */
export function compileReader(settings: Settings, context: Context): (source: Value | undefined) => Reading {
  const target = settings.store_xml ? settings.target : undefined;
  if (settings.store_xml && !target) throw context.problem("target", 'set "target", or set store_xml => false');
  const lenient = recovers(settings.parse_options, context);
  const queries = [...settings.xpath].map(([expression, field]): [FieldRef, (document: Document) => string[]] => {
    try {
      return [field, compileXPath(expression, settings.namespaces)];
    } catch (error) {
      // Logstash loads such a pipeline too.
      const cause = `${expression} is not valid XPath 1.0 (${messageOf(error)})`;
      context.warn("xpath", `${cause}. Each event that reaches this filter will be tagged.`);
      return [
        field,
        () => {
          throw new Error(cause);
        },
      ];
    }
  });
  return (source) => {
    const values: Reading["values"] = [];
    if (source === undefined || source === null || source === false) return { values };
    const text = Array.isArray(source) && source.length === 1 ? source[0] : source;
    if (typeof text !== "string") return { values, fault: `the source is ${describeType(text)}, not text` };
    if (text.trim() === "") return { values };
    try {
      const { document, fault } = parseXml(text);
      if (fault !== undefined && !lenient) return { values, fault };
      const searched = settings.remove_namespaces && queries.length > 0 ? withoutNamespaces(document) : document;
      for (const [field, search] of queries) {
        const found = search(searched);
        if (found.length > 0)
          values.push([field, found.length > 1 || settings.force_array ? found : (found[0] as string)]);
      }
      if (fault !== undefined || !document.documentElement)
        return target || values.length === 0 ? { values, fault } : { values };
      if (target) values.push([target, valueOfElement(document.documentElement, settings)]);
      return { values };
    } catch (fault) {
      return { values, fault };
    }
  };
}
