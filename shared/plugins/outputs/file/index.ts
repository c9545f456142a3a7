import { join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import pLimit from "p-limit";
import { type SettingType, setting, types } from "../../../core/config/setting.ts";
import { ByteWriter } from "../../../core/event/byte-writer.ts";
import { encodeInParts } from "../../../core/event/encode-in-parts.ts";
import type { Event } from "../../../core/event/event.ts";
import { defineOutput } from "../../../core/pipeline/plugin.ts";
import { codeOf, LogflumeError, messageOf } from "../../../support/errors.ts";
import { compilePaths } from "./paths.ts";
import { FileWriter } from "./writer.ts";

/** What a name made from event data can cause. Trying again would not help. */
const BAD_NAME = new Set(["ENAMETOOLONG", "EISDIR", "ENOTDIR", "EEXIST", "EINVAL", "EILSEQ"]);
const BAD_SETUP = new Set([...BAD_NAME, "EACCES", "EPERM", "EROFS", "ELOOP", "ENOENT"]);

const modeType = (pattern: RegExp, example: string): SettingType<number | undefined> =>
  types.parsed("octal mode", (text) => {
    if (text === "-1") return undefined;
    if (pattern.test(text)) return Number.parseInt(text, 8);
    throw new Error(`${text} is not an octal mode that lets the owner write, such as ${example}`);
  });

function cannotWrite(path: string, error: unknown): LogflumeError {
  const code = codeOf(error) ?? "";
  const cause = code === "ENXIO" ? "nothing is reading from it" : messageOf(error);
  return new LogflumeError(BAD_SETUP.has(code) ? "config" : "unavailable", `cannot write to ${path}: ${cause}`);
}

export default defineOutput({
  name: "file",
  description: `Writes events to files on the local disk.

Events are appended whole, a few MB in one write, so several threads or processes can share a file on a local file system. It counts as delivered once the operating system has it. A batch that is retried after a crash is written again. Only one regular file is open at a time, so files can be rotated freely. A named pipe stays open.

Event values in \`path\` can name subfolders, but cannot leave the folder above the first placeholder. An event whose path has \`..\` in it, or is no possible file name, goes to \`filename_failure\`.

In Azure an instance's disk is temporary: write to a mounted share.`,
  defaultCodec: "json_lines",
  settings: {
    path: setting(
      types.parsed("path", compilePaths),
      "The file, with `%{field}` and `%{+yyyy-MM-dd}` placeholders. A relative path starts at the current folder.",
    ).required(),
    gzip: setting(types.boolean, "Compresses. The file is complete gzip after every batch.").default(false),
    write_behavior: setting(
      types.oneOf("append", "overwrite"),
      "With `overwrite`, a file holds only its latest event.",
    ).default("append"),
    filename_failure: setting(
      types.string,
      "The file, in the fixed folder of `path`, for events that cannot go to their own.",
    ).default("_filepath_failures"),
    create_if_deleted: setting(
      types.boolean,
      "Creates a file that is missing. If false, its events go to `filename_failure`.",
    ).default(true),
    file_mode: setting(modeType(/^0*[67][0-7]{2}$/, "0640"), "The mode of new files, less the umask."),
    dir_mode: setting(modeType(/^0*[0-7]?7[0-7]{2}$/, "0750"), "The mode of new folders, less the umask."),
  },
  refused: { message_format: 'write codec => line { format => "..." }.' },
  ignored: {
    flush_interval: "every batch is written at once, before its offset moves.",
    stale_cleanup_interval: "a file is closed after every batch.",
  },
  differences: [
    "A value with `..` in it sends the event to `filename_failure` even if the path would stay under the root.",
    "A name that the file system refuses sends the event to `filename_failure`. Logstash stops.",
    "`file_mode` and `dir_mode` are always octal, and must let the owner write. The umask applies to both.",
    "With `gzip`, each write is a gzip member of its own.",
  ],
  examples: [
    { title: "A file for each day", config: 'file { path => "flows/%{+yyyy-MM-dd}.ndjson.gz" gzip => true }' },
    {
      title: "Text, by a field",
      config: 'file { path => "logs/%{[event][action]}.log" codec => line { format => "%{[source][ip]}" } }',
    },
  ],
  create(settings, { codec, log, signal, problem }) {
    const { path: paths, create_if_deleted: create } = settings;
    if (settings.filename_failure === "") throw problem("filename_failure", '"filename_failure" must name a file');
    const failurePath = join(paths.root, settings.filename_failure);
    const overwrite = settings.write_behavior === "overwrite";
    const writer = new FileWriter({ overwrite, fileMode: settings.file_mode, dirMode: settings.dir_mode, signal });
    const inTurn = pLimit(1);

    // Writes take turns, so one buffer serves them all.
    const encoded = new ByteWriter();
    async function writeFile(path: string, events: readonly Event[], mayCreate: boolean): Promise<void> {
      for (const bytes of encodeInParts(overwrite ? events.slice(-1) : events, codec.encode, encoded))
        await writer.write(path, settings.gzip ? await promisify(gzip)(bytes) : bytes, mayCreate);
    }

    /** False if these events belong in the failure file. */
    async function writeOwnFile(path: string, events: readonly Event[]): Promise<boolean> {
      try {
        await writeFile(path, events, create);
        return true;
      } catch (error) {
        const code = codeOf(error) ?? "";
        if ((code === "ENOENT" && !create) || (BAD_NAME.has(code) && !paths.constant)) return false;
        throw cannotWrite(path, error);
      }
    }

    async function writeBatch(events: readonly Event[]): Promise<[]> {
      const strays: Event[] = [];
      for (const [path, group] of Map.groupBy(events, paths.of)) {
        if (path === undefined || !(await writeOwnFile(path, group))) for (const event of group) strays.push(event);
      }
      if (strays.length === 0) return [];
      await writeFile(failurePath, strays, true).catch((error: unknown) => {
        throw cannotWrite(failurePath, error);
      });
      log.warn("events could not go to their own file", { events: strays.length, writtenTo: failurePath });
      return [];
    }

    return { write: (events) => inTurn(writeBatch, events), close: async () => writer.close() };
  },
});
