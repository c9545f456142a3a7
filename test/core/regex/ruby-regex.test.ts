import { expect, test } from "vitest";
import { rubyPattern, rubyRegex } from "../../../shared/core/regex/ruby-regex.ts";

const re = String.raw;

function capturesOf(pattern, text) {
  const { regex, places } = rubyPattern(pattern).expressionFor(text);
  const match = regex.exec(text);
  return match && places.map((place) => match[place]);
}

test.each([
  ["^b$", "a\nb\nc", "b"],
  ["^b$", "b\r\n", undefined],
  [re`\Ab\Z`, "b\n", "b"],
  [re`\Ab\z`, "b\n", undefined],
  ["a.b", "a\rb", "a\rb"],
  ["a.b", "a\nb", undefined],
  ["(?m)a.b", "a\nb", "a\nb"],
  [re`\h+`, "xc0Ffeeg", "c0Ffee"],
  [re`\w+`, "höst", "h"],
  [re`(?u)\w+`, "höst", "höst"],
  [re`\d|\s`, "٣\u00a0", undefined],
  [re`[^\W\d]+`, "1abé", "ab"],
  ["[[:alpha:]]+[[:digit:]][[:space:]]", "höst٣\u00a0", "höst٣\u00a0"],
  ["(?a)[[:alpha:]]+", "höst", "h"],
  ["[[:punct:]]+", "a$+.€", "$+."],
  [re`\bst`, "höst", undefined],
  [re`(?a)\bst`, "höst", "st"],
  [re`[\w-.]+`, "a-b.c/", "a-b.c"],
  ["[a-z&&[^aeiou]]+", "abcde", "bcd"],
  ["a(?i)b|c", "C", undefined],
  ["a(?i)b|c", "aC", "aC"],
  ["(?x) a + # (one\n b", "aab", "aab"],
  [re`^?a\b?(?=b)*`, "a", "a"],
  [re`\u{41 42}\x43\y`, "ABCy", "ABCy"],
  ["a{,2}{x}", "aa{x}", "aa{x}"],
  ["a++a", "aaa", undefined],
  ["😀?a.", "a😀", "a😀"],
  [re`(a)\1`, "aa", "aa"],
  [re`(a)(?<q>b)\k<q>`, "abb", "abb"],
  [re`(?<list>\((?:x|\g<list>)*\))`, "((x)x)", "((x)x)"],
  [re`^(?:[a-z]+)+!`, "a".repeat(80), undefined],
])("/%s/ on %j", (pattern, text, expected) => {
  expect(rubyRegex(pattern).exec(text)?.[0]).toBe(expected);
  expect(rubyPattern(pattern).expressionFor(text).regex.exec(text)?.[0]).toBe(expected);
});

test("plain groups capture only where none has a name", () => {
  expect([...rubyRegex("(?>a)(b)(c)").exec("abc")]).toEqual(["abc", "b", "c"]);
  expect([...rubyRegex("(a)(?<x>b)").exec("ab")]).toEqual(["ab", "b"]);
});

test("a repeated name gives the group that matched", () => {
  const regex = rubyRegex("-++(?<x>a)|(?<x>b)", { global: true });
  expect(Array.from("-a b".matchAll(regex), ({ groups }) => groups.x)).toEqual(["a", "b"]);
});

test.each([
  ["(?>a+)(?<[x][y]>b)(?<[x][y]>c)", "abc", ["b", "c"]],
  [re`^(?=.*id=(?<id>\d))?(?<w>\w)`, "a id=7", ["7", "a"]],
  ["(?<a>.*?)?(?<b>.*)", "xy", ["", "xy"]],
  [re`^(?:a=(?<a>\d) ?|b=(?<b>\d++) ?)+(?<rest>.*)`, "a=1 b=2 a=3 b=4 é", ["3", "4", "é"]],
  ["^(?:(?<a>a)|(?<b>b)){2,3}?(?<rest>.*)", "abb", ["a", "b", "b"]],
  ["^(?:(?<a>a)|(?<b>b))*$", `a${"b".repeat(100)}`, ["a", "b"]],
])("/%s/ captures as Ruby does", (pattern, text, expected) => {
  expect(capturesOf(pattern, text)).toEqual(expected);
});

test.each([
  ["(a", '"(" is not closed'],
  ["a)", '")" closes nothing'],
  ["[a", '"[" is not closed'],
  ["(?s).", "Ruby writes (?m)"],
  [re`(?<a>x)\1`, "beside named groups"],
  ["*a", "Quantifier"],
  [re`\p{Nonsense}`, "property"],
])("/%s/ is refused", (pattern, cause) => {
  for (const compile of [rubyRegex, rubyPattern]) {
    expect(() => compile(pattern)).toThrow(`/${pattern}/ is not a valid pattern`);
    expect(() => compile(pattern)).toThrow(cause);
  }
});
