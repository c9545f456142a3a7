import { Element, Text } from "@xmldom/xmldom";
import { type Fields, getOwn, isMap, setOwn, type Value } from "../../../core/event/value.ts";

export interface Shape {
  readonly force_array: boolean;
  readonly force_content: boolean;
  readonly suppress_empty: boolean;
}

const isBlank = (text: string): boolean => !/[^ \t-\r]/.test(text);
const isEmpty = (value: Value): boolean => value === null || (isMap(value) && Object.keys(value).length === 0);

function add(fields: Fields, name: string, value: Value, forceArray: boolean): Fields {
  const earlier = getOwn(fields, name);
  if (Array.isArray(earlier)) earlier.push(value);
  else if (earlier !== undefined) setOwn(fields, name, [earlier, value]);
  else setOwn(fields, name, forceArray && name !== "content" ? [value] : value);
  return fields;
}

/** An element as event data, in the shape that Logstash gets from Ruby's XmlSimple. */
export function valueOfElement(element: Element, shape: Shape): Value {
  const fields: Fields = {};
  for (const { name, value } of element.attributes) setOwn(fields, name, value);
  const hasAttributes = element.attributes.length > 0;
  const texts: string[] = [];
  let hasElements = false;
  for (let child = element.firstChild; child; child = child.nextSibling) {
    if (child instanceof Text) texts.push(child.data);
    if (!(child instanceof Element)) continue;
    hasElements = true;
    const value = valueOfElement(child, shape);
    if (hasAttributes || !shape.suppress_empty || !isEmpty(value))
      add(fields, child.localName ?? child.nodeName, value, shape.force_array);
  }
  const text = texts.join("");
  if (!hasElements && texts.length > 0) {
    if (!hasAttributes && isBlank(text)) return {};
    return hasAttributes || shape.force_content ? add(fields, "content", text, false) : text;
  }
  if (!isBlank(text)) fields.content = texts.length === 1 ? text : texts;
  return shape.suppress_empty && isEmpty(fields) ? null : fields;
}
