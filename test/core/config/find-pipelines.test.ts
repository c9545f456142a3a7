import { basename, join } from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { pipelinePaths, readPipeline } from "../../../shared/core/config/find-pipelines.ts";
import { scratch } from "../../helpers/pipeline.ts";

const TEXT = '# Zürich, 5 €\nfilter {\n  mutate { add_tag => "né" }\n}\n';

test.each([
  ["UTF-8 with a mark", Buffer.from(`\ufeff${TEXT}`)],
  ["UTF-16LE", iconv.encode(TEXT, "utf-16le", { addBOM: true })],
  ["UTF-16BE", iconv.encode(TEXT, "utf-16be", { addBOM: true })],
  ["UTF-16LE without a mark", iconv.encode(TEXT, "utf-16le")],
  ["Windows-1252", iconv.encode(TEXT, "windows-1252")],
  ["CRLF", TEXT.replaceAll("\n", "\r\n")],
  ["CR", TEXT.replaceAll("\n", "\r")],
])("%s reads as the clean file does", (_name, content) => {
  const { name, sources } = readPipeline(join(scratch({ "Edge.CONF": content }), "Edge.CONF"));
  expect([name, sources[0].text]).toEqual(["Edge", TEXT]);
});

test("what cannot be read is refused with its name and the cause", () => {
  const folder = scratch({
    "mixed.conf": Buffer.concat([Buffer.from("é\n"), Buffer.of(0xe9)]),
    "cyrillic.conf": iconv.encode("\n# Москва", "windows-1251"),
    "binary.conf": Buffer.of(1, 2, 3, 0, 0, 5),
  });
  expect(() => readPipeline(join(folder, "mixed.conf"))).toThrow(/mixed\.conf:2: the encoding is mixed/);
  expect(() => readPipeline(join(folder, "binary.conf"))).toThrow(/binary\.conf:1: this is not a text file/);
  expect(() => readPipeline(join(folder, "cyrillic.conf"))).toThrow(/cyrillic\.conf:2: .*code page/);
  expect(() => readPipeline(join(folder, "absent.conf"))).toThrow(/absent\.conf: there is no such file/);
  expect(() => readPipeline(scratch())).toThrow(/no pipeline files/);
});

test("a folder is joined in name order, and an app holds files and folders", () => {
  const app = scratch({
    "web/20-b.conf": "",
    "web/10-a.conf": "",
    "web/notes.txt": "",
    "one.conf": "",
    "lookups/ports.yml": "",
  });
  for (const path of ["web", "web/*.conf"]) {
    const { name, sources } = readPipeline(join(app, path));
    expect([name, ...sources.map((source) => basename(source.name))]).toEqual(["web", "10-a.conf", "20-b.conf"]);
  }
  expect(pipelinePaths(app).map((path) => basename(path))).toEqual(["one.conf", "web"]);
});
