import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { referencePages } from "../scripts/reference-pages.ts";
import { ROOT } from "./helpers/cli.ts";

const DOCS = join(ROOT, "docs");
const read = (path) => readFileSync(path, "utf8");
const filesUnder = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

test("the generated pages are fresh; `npm run docs` writes them", async () => {
  const pages = await referencePages(read(join(DOCS, "move/logstash-compatibility.md")));
  for (const [name, text] of pages) expect(read(join(DOCS, name)), name).toBe(text);
  expect(filesUnder(join(DOCS, "reference/plugins"), ".md")).toHaveLength(pages.size - 1);
});

test("every relative link leads to a file", () => {
  const broken = [
    join(ROOT, "README.md"),
    ...filesUnder(DOCS, ".md"),
    ...filesUnder(join(ROOT, "examples"), ".md"),
  ].flatMap((page) => {
    const prose = read(page).replace(/```.*?```|`[^`\n]*`/gs, "");
    const targets = [...prose.matchAll(/\]\((?!\w+:)([^)#]+)/g)].map(([, target]) => target);
    return targets.filter((target) => !existsSync(join(dirname(page), target))).map((target) => `${page}: ${target}`);
  });
  expect(broken).toEqual([]);
});

test("every page that a message names exists, and every LOGFLUME_ setting is documented", () => {
  const source = ["shared", "cli", "functions"]
    .flatMap((folder) => filesUnder(join(ROOT, folder), ".ts"))
    .concat(filesUnder(join(ROOT, "pipelines"), ".conf"))
    .map(read)
    .join("\n");
  expect(source.match(/(?<![\w/])docs\/[\w/-]+\.md/g).filter((page) => !existsSync(join(ROOT, page)))).toEqual([]);
  const documented = read(join(DOCS, "reference/app-settings.md"));
  expect([...new Set(source.match(/\bLOGFLUME_[A-Z_]+[A-Z]/g))].filter((name) => !documented.includes(name))).toEqual(
    [],
  );
});
