import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { referencePages } from "../scripts/reference-pages.ts";
import { transform } from "../shared/index.ts";
import { logflume, ROOT } from "./helpers/cli.ts";

const DOCS = join(ROOT, "docs");
const README = join(ROOT, "README.md");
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

const withoutBlocks = (page) => read(page).replace(/```.*?```/gs, "");

/** As GitHub names them: a heading's text in lower case, without punctuation, and numbered if it repeats. */
function anchorsOf(page) {
  const names = [...withoutBlocks(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .replace(/\]\(.*?\)|[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-")
      .toLowerCase(),
  );
  return names.map((name, at) => {
    const earlier = names.slice(0, at).filter((other) => other === name).length;
    return earlier === 0 ? name : `${name}-${earlier}`;
  });
}

test("every relative link leads to a file, and to a heading if it names one", () => {
  const broken = [
    README,
    join(ROOT, "CONTRIBUTING.md"),
    ...filesUnder(DOCS, ".md"),
    ...filesUnder(join(ROOT, "examples"), ".md"),
  ].flatMap((page) => {
    const prose = withoutBlocks(page).replace(/`[^`\n]*`/g, "");
    return [...prose.matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`);
  });
  expect(broken).toEqual([]);
});

test("the README lists every written page", () => {
  const written = filesUnder(DOCS, ".md").filter((page) => !page.startsWith(join(DOCS, "reference", "plugins")));
  expect(written.filter((page) => !read(README).includes(`](${relative(ROOT, page)})`))).toEqual([]);
});

test("the README's pipeline has ten lines, passes the check, and keeps denied flows with their location", async () => {
  const [, text] = /```logstash\n(.*?)\n```/s.exec(read(README));
  expect(text.split("\n")).toHaveLength(10);
  const env = { LOGFLUME_SOURCE: "UseDevelopmentStorage=true", ELASTICSEARCH_URL: "http://127.0.0.1:9200" };
  const { code, stderr } = await logflume(["-t", "-e", text], { env });
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^[^\n]*OK\n$/)]);
  const flows = ["allowed", "denied"].map((action) => ({ event: { action }, source: { ip: "8.8.8.8" } }));
  expect(await transform({ text, env }, flows)).toMatchObject([
    { event: { action: "denied" }, source: { geo: { country_iso_code: "US" } } },
  ]);
});

test("the README's bill is the cost page's, to within a tenth", () => {
  const stated = /about \$(\d+) a month for 10 network interfaces and \$(\d+) for 1,000/.exec(read(README));
  const modelled = /^\| `sweep` \| (\d+) \| (\d+) /m.exec(read(join(DOCS, "deploy/cost.md")));
  for (const at of [1, 2]) expect(Math.abs(stated[at] / modelled[at] - 1), stated[0]).toBeLessThan(0.1);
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
