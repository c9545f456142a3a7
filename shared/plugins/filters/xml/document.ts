import { DOMParser, type Document, Element, type Node } from "@xmldom/xmldom";
import { MAX_NESTING } from "../../../core/event/json.ts";
import { LogflumeError } from "../../../support/errors.ts";

/** Each element can become a list and an object. */
export const MAX_DEPTH = MAX_NESTING / 2;

export interface Parsed {
  /** As much as could be read. */
  readonly document: Document;
  /** The first thing that is wrong with the text. */
  readonly fault: string | undefined;
}

function checkDepth(node: Node, depth: number): void {
  if (depth > MAX_DEPTH) throw new LogflumeError("too_large", `the XML is nested more than ${MAX_DEPTH} levels deep`);
  for (let child = node.firstChild; child; child = child.nextSibling)
    if (child instanceof Element) checkDepth(child, depth + 1);
}

/** The parser opens no file or URL, and expands no entity that a document declares. */
export function parseXml(text: string): Parsed {
  let document: Document | undefined;
  let fault: string | undefined;
  const parser = new DOMParser({
    locator: false,
    // The default is XML 1.1's, which also rewrites Unicode's line separators.
    normalizeLineEndings: (source) => source.replace(/\r\n?/g, "\n"),
    onError(_level, message, builder: { doc: Document }) {
      document = builder.doc;
      if (!message.startsWith("Unicode replacement character")) fault ??= message;
    },
  });
  try {
    // Takes a byte-order mark away too.
    document = parser.parseFromString(text.trimStart(), "text/xml");
  } catch (error) {
    if (!document || fault === undefined) throw error;
  }
  checkDepth(document, 0);
  return { document, fault };
}

/** A copy in which every element and attribute has only its local name. */
export function withoutNamespaces(original: Document): Document {
  const document = original.implementation.createDocument(null, "");
  const copyOf = (node: Node): Node => {
    if (!(node instanceof Element)) return document.importNode(node, false);
    const element = document.createElement(node.localName ?? node.nodeName);
    for (const { name, prefix, localName, value } of node.attributes)
      if (name !== "xmlns" && prefix !== "xmlns") element.setAttribute(localName ?? name, value);
    for (const child of node.childNodes) element.appendChild(copyOf(child));
    return element;
  };
  if (original.documentElement) document.appendChild(copyOf(original.documentElement));
  return document;
}
