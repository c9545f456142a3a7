import { existsSync, symlinkSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { filters, scratch } from "../../../helpers/pipeline.ts";
import { env, keepVmOpen, refused, resultOf, ruby, script, section } from "./helpers.ts";

beforeAll(keepVmOpen);

describe("refusals", () => {
  test.each([
    ['x = "é"; y = (1 +* 2)', /:2:20: .*syntax error/],
    ["if true", /:2:\d+: .*syntax error/],
    ['x = 1; require "faraday"', /:2:8: .*require "faraday".*gems cannot be installed/],
    ['require "socket"', /:2:1: .*require "socket".*network/],
    ['require "net/http"', /:2:1: .*require "net\/http".*network/],
    ['require "socket"; Socket.tcp("localhost", 1)', /:2:19: .*Socket\.tcp needs the network/],
    ["x = TCPSocket", /:2:5: .*TCPSocket needs the network/],
    ["java.util.UUID.randomUUID", /:2:1: .*java\.util is Java/],
    ["Java::JavaUtil::HashMap.new", /:2:1: .*Java is Java/],
    ['BigDecimal("1")', /:2:1: .*BigDecimal is not among/],
    ["Thread.new { 1 }", /:2:1: .*Thread\.new needs threads/],
    ["`true`", /:2:1: .*backticks/],
  ])("%s is refused at its place", async (code, message) => {
    expect(await refused(section(`\n${code}`))).toMatch(message);
  });

  test.each([
    'text = "require \\"faraday\\"; TCPSocket" # java.util',
    "com = [1]; com.size; event.get(%q(a))&.system",
    'begin; require "faraday"; rescue LoadError; end',
    "defined?(Java)",
    'event.set("a" "b", event.get(<<~NAME.strip)); event.get(?c); event.get("é") || event.get("d")\nname\nNAME',
    "# only a comment",
  ])("%s runs", async (code) => {
    expect((await (await ruby(code)).run({}))[0].tags).toBeUndefined();
  });

  test("an init that raises names its line", async () => {
    expect(await refused(section("", "init => '\n@a = 1\n  File.read(\"none.json\")'"))).toMatch(
      /:3:3: .*none\.json.*only the files in the pipeline's folder/,
    );
  });

  test("it takes either code or a script that exists", async () => {
    expect(await refused(section("", 'path => "a.rb"'))).toContain('either "code" or "path"');
    expect(await refused('ruby { path => "a.rb" }')).toContain("no such file");
  });
});

describe("scripts", () => {
  const DOUBLING = `def register(params) = @by = params["by"]
def filter(event) = [event.tap { event.set("n", event.get("n") * @by) }]
test "two" do
  parameters { { "by" => 2 } }
  in_events { [{ "n" => 1 }, { "n" => 2 }] }
  expect("doubles") { |events| events.map { |event| event.get("n") } == [2, 4] }
end`;

  test("a script's tests leave no trace in it, in whatever encoding it was saved", async () => {
    const saved = Buffer.from(`\ufeff${DOUBLING.replaceAll("\n", "\r\n")}`, "utf16le");
    const { run } = await script(saved, 'script_params => { by => 10 } add_tag => "ok"');
    expect(await run({ n: 3 })).toEqual([{ n: 30, tags: ["ok"] }]);
  });

  test.each([
    [DOUBLING.replace("[2, 4]", "[]"), /script\.rb:6: the test "two" fails at "doubles"/],
    ["def other; end", /script\.rb: the script defines no filter/],
    ["def filter(event)\n  [event\nend", /script\.rb:[23]:\d+: syntax error/],
    ['def filter(event) = []\ndef register(params) = params.fetch("x")', /script\.rb:2: key not found/],
  ])("a faulty one is refused: %#", async (text, message) => {
    expect(await refused('ruby { path => "script.rb" }', { "script.rb": text })).toMatch(message);
  });

  test("what it returns is kept, dropped or added, and anything else is tagged", async () => {
    const text =
      'def filter(event) = { "keep" => [event], "drop" => [], "swap" => [event.clone], "junk" => [1] }[event.get("do")]';
    const { run } = await script(text, 'add_tag => "ok"');
    expect(await run(...["keep", "drop", "swap", "junk", "nil"].map((what) => ({ do: what })))).toEqual([
      { do: "keep", tags: ["ok"] },
      { do: "swap" },
      { do: "junk", tags: ["ok", "_rubyexception"] },
      { do: "nil", tags: ["ok", "_rubyexception"] },
    ]);
  });

  test("two scripts keep their own constants and classes, and can change their literals", async () => {
    const text = (name) =>
      `NAME = "${name}"\nclass Log; def name = NAME; end\ndef filter(event) = [event.tap { event.tag("" << Log.new.name) }]`;
    const { run } = await filters('ruby { path => "a.rb" } ruby { path => "b.rb" }', {
      env,
      files: { "a.rb": text("a"), "b.rb": text("b") },
    });
    expect(await run({})).toEqual([{ tags: ["a", "b"] }]);
  });
});

describe("surroundings", () => {
  test("instance variables belong to one filter, and globals to all", async () => {
    const { run } = await filters(
      `${section("@n += 1; $seen = @n", "init => '@n = 0'")} ${section('event.set("own", @n); event.set("seen", $seen)')}`,
      { env },
    );
    await run({});
    expect(await run({})).toEqual([{ own: null, seen: 2 }]);
  });

  test.each([
    ['JSON.parse("[1]") + YAML.safe_load("[2]") + CSV.parse_line("3")', [1, 2, "3"]],
    ['[Base64.strict_encode64("a"), Digest::MD5.hexdigest("")[0, 4], Zlib.crc32("a")]', ["YQ==", "d41d", 3904355907]],
    [
      '[IPAddr.new("10.0.0.0/8").include?("10.1.1.1"), URI("http://a/b").path, CGI.unescape("a+b")]',
      [true, "/b", "a b"],
    ],
    [
      '[Date.parse("2024-02-28").next.to_s, Time.parse("2024-01-01 01:00 +01:00").to_i, Set[1, 1].size]',
      ["2024-02-29", 1704067200, 1],
    ],
    ["[SecureRandom.uuid.size, Timeout.timeout(1) { 2 }, 1.is_a?(Fixnum), sleep(0.001)]", [36, 2, true, 0]],
    ['[{ "a" => 1, b: 2 }.to_s, ENV["SITE"], ENV["PATH"]]', ['{"a"=>1, :b=>2}', "north", null]],
    [
      '[Socket.gethostname, Socket.sockaddr_in(443, "10.0.0.1").unpack1("H*")]',
      [hostname(), `020001bb0a000001${"0".repeat(16)}`],
    ],
    ['Socket.sockaddr_in(53, "::1").unpack1("H*")', `0a000035${"0".repeat(31)}1${"0".repeat(16)}`],
  ])("%s", async (expression, expected) => {
    expect(await resultOf(expression)).toEqual(expected);
  });

  test("the logger and puts write to the log", async () => {
    const { run, logs } = await ruby('logger.warn("odd", port: 80); @logger.error { "late" }; puts "one"; print "two"');
    await run({});
    expect(logs).toEqual(
      ["WARN odd", "ERROR late", "INFO one", "INFO two"].map((start) =>
        expect.stringMatching(`^${start} .*plugin=ruby-1`),
      ),
    );
    expect(logs[0]).toContain("port=80");
  });

  test("code reads the files beside its pipeline", async () => {
    const text = `require_relative "lib/more"
      def filter(event) = [event.tap { event.set("a", [MORE, File.read("t/a.txt"), File.size("#{__dir__}/t/a.txt"), Dir["t/*"].sort, File.file?("t")]) }]`;
    const { run, logs } = await script(text, "", { "lib/more.rb": "MORE = 1", "t/a.txt": "é", "t/b.txt": "" });
    expect(await run({}), logs.join()).toEqual([{ a: [1, "é", 2, ["t/a.txt", "t/b.txt"], false] }]);
  });

  test("it reads no other file, and writes none", async () => {
    const other = scratch({ "other.txt": "x" });
    const { run, directory } = await ruby('event.set("got", (eval(event.remove("try")) rescue $!.class.name))', "", {
      files: { "own.txt": "x" },
    });
    symlinkSync(join(other, "other.txt"), join(directory, "link.txt"));
    const tries = [
      `File.read("${other}/other.txt")`,
      'File.read("link.txt")',
      `Dir.children("${other}")`,
      'File.write("new.txt", "")',
      'File.open("own.txt", "r+")',
    ];
    const events = await run(...tries.map((text) => ({ try: text })));
    expect(events.map(({ got }) => got)).toEqual([...Array(3).fill("Errno::ENOENT"), "Errno::EROFS", "Errno::EROFS"]);
    expect(existsSync(join(directory, "new.txt"))).toBe(false);
  });
});
