import { pathToFileURL } from "node:url";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { filterOne, filters, refusal, scratch } from "../../helpers/pipeline.ts";

const FAILED = ["_xmlparsefailure"];
const xml = (settings, v) => filterOne(`xml { source => v remove_field => v ${settings} }`, { v });
const found = (expression, v, more = "") => xml(`store_xml => false xpath => { "${expression}" => r } ${more}`, v);

test.each([
  ["", '<a n="1"><b>x</b><b/><c k="v"> </c></a>', { n: "1", b: ["x", null], c: [{ k: "v", content: " " }] }],
  ["", "<a><b/><c> </c><d>1<!-- -->2</d></a>", { d: ["12"] }],
  ["", "\ufeff\r\n<?xml version='1.0' encoding='UTF-16'?><a>1\r\n2\u2028\ufffd</a>", "1\n2\u2028\ufffd"],
  ["", '<p:a xmlns:p="urn:p">x &lt; <p:b>1</p:b></p:a>', { "xmlns:p": "urn:p", content: "x < ", b: ["1"] }],
  ["force_array => false", '<a b="1"><b>2</b><constructor>3</constructor></a>', { b: ["1", "2"], constructor: "3" }],
  ["force_content => true suppress_empty => false", "<a><b>1</b><c/></a>", { b: [{ content: "1" }], c: [{}] }],
])("with %j, stores %j", async (settings, text, doc) => {
  expect(await xml(`target => doc ${settings}`, [text])).toEqual({ doc });
});

test("any escaped text comes back from an attribute, an element and XPath", async () => {
  const texts = await fc.sample(fc.string({ unit: fc.constantFrom(..."<>&\"' ;#a1é😀]"), minLength: 1 }), {
    seed: 4,
    numRuns: 100,
  });
  const { run } = await filters('xml { source => v target => doc xpath => { "string(/a)" => r } remove_field => v }');
  const escaped = texts.map((text) => text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`));
  expect(await run(...escaped.map((text) => ({ v: `<a k="${text}">${text}</a>` })))).toEqual(
    texts.map((text) => ({ doc: { k: text, content: text }, r: [text] })),
  );
});

const SPACED = '<a xmlns="urn:d" xmlns:p="urn:p"><b p:k="1">x &amp; y</b><p:b>2</p:b></a>';

test.each([
  ["//xmlns:b/text()", "", ["x &amp; y"]],
  ["//@p:k | //p:b/text()", "", ["1", "2"]],
  ["//q:b/text()", 'namespaces => { q => "urn:p" } force_array => false', "2"],
  ["//b[@k]", "remove_namespaces => true", ['<b k="1">x &amp; y</b>']],
  ["count(//*)", "", ["3.0"]],
  ["boolean(//p:b)", "", ["true"]],
])("finds %s", async (expression, more, r) => {
  expect(await found(expression, SPACED, more)).toEqual({ r });
});

test.each(["//b", "boolean(//b)"])("finding nothing with %s is no failure", async (expression) => {
  expect(await found(expression, SPACED)).toEqual({ v: SPACED });
});

test("XPath searches the start of a document that is cut short, unless it is strict", async () => {
  const v = "<a><b>1</b><c>2";
  expect(await found("//b/text()", v)).toEqual({ r: ["1"] });
  expect(await found("//d", v)).toEqual({ v, tags: FAILED });
  expect(await found("//b/text()", v, 'parse_options => "no_net, strict"')).toEqual({ v, tags: FAILED });
});

test.each(
  [
    "plain text",
    "<a><b></a>",
    "<a/><b/>",
    "<a k=1/>",
    7,
    ["<a/>", "<a/>"],
    `${"<a>".repeat(102)}${"</a>".repeat(102)}`,
  ].map((v) => [v]),
)("tags what is not one document, case %#", async (v) =>
  expect(await xml("target => doc", v)).toEqual({ v, tags: FAILED }),
);

test("an entity does not open a file", async () => {
  const url = pathToFileURL(`${scratch({ "own.txt": "private" })}/own.txt`);
  const v = `<!DOCTYPE a [<!ENTITY e SYSTEM "${url}">]><a>&e;</a>`;
  expect(await xml('target => doc xpath => { "string(/a)" => r }', v)).toEqual({ v, r: ["&e;"], tags: FAILED });
});

test("a search that runs away costs only its own event", async () => {
  const { run } = await filters(
    'xml { source => v store_xml => false timeout_millis => 500 xpath => { "count(//b[//b[//b[//b]]])" => r } }',
  );
  const [slow, quick] = await run({ v: `<a>${"<b/>".repeat(500)}</a>` }, { v: "<b/>" });
  expect([slow.tags, quick.r]).toEqual([FAILED, ["1.0"]]);
});

test("bad XPath is a warning, and tags the events that reach it", async () => {
  const { run, warnings } = await filters('xml { source => v store_xml => false xpath => { "//a[" => r } }');
  expect(warnings).toEqual([expect.stringContaining("//a[ is not valid XPath")]);
  expect(await run({ v: "<a/>" }, { v: " " })).toEqual([{ v: "<a/>", tags: FAILED }, { v: " " }]);
  expect((await found("//q:b", SPACED)).tags).toEqual(FAILED);
});

test.each([
  ["", /set "target", or set store_xml => false/],
  ["target => t parse_options => lax", /LAX is not a parse option/],
])("refuses %j", async (more, message) => {
  expect(await refusal(`filter { xml { source => v ${more} } }`)).toMatch(message);
});
