import { Attr, type Document, type Node } from "@xmldom/xmldom";
import { rubyFloatText } from "../../../core/event/numbers.ts";
import { LogflumeError } from "../../../support/errors.ts";
import { requirePackage } from "../../../support/require.ts";

type Result = { toArray(): Node[] } | { num: number } | { b: boolean } | { str: string };

/** The package's own types leave out `parse`, and would bring the browser's globals into the whole project. */
interface XPathPackage {
  parse(expression: string): { evaluate(options: { node: Node; namespaces(prefix: string): string }): Result };
}

const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";

function textsOf(result: Result): string[] {
  if ("toArray" in result) return result.toArray().map((node) => (node instanceof Attr ? node.value : node.toString()));
  if ("num" in result) return [rubyFloatText(result.num)];
  if ("b" in result) return result.b ? ["true"] : [];
  return [result.str];
}

/** Compiles XPath 1.0. Without `given` prefixes, those of the root element apply, and its default one is `xmlns`. */
export function compileXPath(expression: string, given: ReadonlyMap<string, string>): (document: Document) => string[] {
  const parsed = requirePackage<XPathPackage>("xpath").parse(expression);
  return (document) => {
    function namespaces(prefix: string): string {
      if (prefix === "xml") return XML_NAMESPACE;
      const declaration = prefix === "xmlns" ? prefix : `xmlns:${prefix}`;
      const uri =
        given.size > 0
          ? (given.get(prefix) ?? given.get(declaration))
          : document.documentElement?.getAttribute(declaration);
      if (!uri) throw new LogflumeError("filter", `the prefix "${prefix}" in ${expression} is not declared`);
      return uri;
    }
    return document.documentElement ? textsOf(parsed.evaluate({ node: document, namespaces })) : [];
  };
}
