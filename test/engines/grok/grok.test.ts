import { expect, test } from "vitest";
import { compileGrok } from "../../../shared/engines/grok/grok.ts";
import { builtInPatterns } from "../../../shared/engines/grok/library.ts";

const library = builtInPatterns(true);

test("names and types are handed over as written", () => {
  const { captures, match } = compileGrok("%{IP:source.ip} %{INT:[a][b]:long} (?<rest>.*)", library);
  expect(captures).toEqual([
    { field: "source.ip", type: undefined, pattern: "IP" },
    { field: "[a][b]", type: "long", pattern: "INT" },
    { field: "rest", type: undefined, pattern: undefined },
  ]);
  const found = match("::1 7 one\ntwo");
  expect([0, 1, 2].map((capture) => found.text(capture))).toEqual(["::1", "7", "one"]);
});

test("finds every match, with its place", () => {
  const grok = compileGrok("=++%{IPV4:ip}", library, { positions: true });
  const text = "é=10.0.0.1 b=10.0.0.22";
  expect(grok.match(text).span(0)).toEqual([2, 10]);
  expect(grok.match(text).span(0)).toEqual([2, 10]);
  expect(grok.matchAll(text).map((match) => text.slice(...match.span(0)))).toEqual(["10.0.0.1", "10.0.0.22"]);
});

test("a reference may carry its own definition", () => {
  expect(compileGrok("%{PIN:a=[0-9]{2}}-%{PIN:b}", library).match("12-345").text(1)).toBe("34");
});

test("refuses definitions that loop or explode", () => {
  const loop = new Map(Object.entries({ A: "%{B}", B: "x%{A}" }));
  expect(() => compileGrok("%{A}", loop)).toThrow("A uses B uses A");
  const doubling = new Map(Array.from({ length: 60 }, (_, n) => [`P${n}`, n ? `%{P${n - 1}}%{P${n - 1}}` : "x"]));
  expect(() => compileGrok("%{P59}", doubling)).toThrow("%{P59} expands past");
});
