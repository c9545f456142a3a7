import type { Lifecycle, PluginContext } from "../../core/pipeline/plugin.ts";
import { messageOf } from "../../support/errors.ts";
import { readBytes } from "../../support/text-file.ts";
import { readShared } from "./shared-bytes.ts";
import { fileVersion, openSource, type Source } from "./source.ts";

export interface Loading<T> {
  /** The path, or the URL without its SAS. */
  readonly name: string;
  /** The table in use, if this is a refresh. It must not be changed, because the refresh may yet fail. */
  readonly previous: T | undefined;
  warn(message: string): void;
}

export interface LookupOptions<T> {
  /** The setting that problems point at. */
  readonly setting: string | undefined;
  /** A path or a blob URL. */
  readonly location: string;
  /** Zero or less for never. */
  readonly refreshSeconds: number;
  /** Throws if the content is not usable. */
  parse(bytes: Buffer, loading: Loading<T>): T;
  /** For a large file: runs at once in place of loading, which then waits for `start`. */
  check?(path: string): void;
}

/** For the description of a setting that names a table. */
export const BLOB_URL_HELP =
  "It can be a blob URL, read with the SAS in it or else with the app's identity, which needs Storage Blob Data Reader.";

/**
 * A table from a file or blob, read again when it changes. A bad refresh keeps the last good copy and warns.
 * Refreshes go by the clock before a batch, because a timer does not fire while an instance is frozen.
 */
export class Lookup<T> {
  readonly #source: Source;
  readonly #options: LookupOptions<T>;
  readonly #context: PluginContext;
  #table: T | undefined;
  #version: string | undefined;
  #checkedAt = Date.now();
  #refreshing = false;

  /** Loads or checks a local file, so that `logflume check` finds its mistakes. A blob waits for `start`. */
  constructor(options: LookupOptions<T>, context: PluginContext) {
    this.#options = options;
    this.#context = context;
    try {
      this.#source = openSource(options.location, context);
      const { path } = this.#source;
      if (path === undefined) return;
      if (options.check) options.check(path);
      else {
        this.#version = fileVersion(path);
        const warn = (message: string): void => context.warn(options.setting, message);
        this.#table = options.parse(readBytes(path), { name: path, previous: undefined, warn });
      }
    } catch (error) {
      throw context.problem(options.setting, messageOf(error));
    }
  }

  /** Only after `start`. */
  get table(): T {
    return this.#table as T;
  }

  readonly start = async (): Promise<void> => {
    if (this.#table === undefined) await this.#load();
  };

  /** Only a blob needs one: a local file has been read or checked already. */
  get probe(): Lifecycle["probe"] {
    if (this.#source.path !== undefined) return undefined;
    return async () => {
      await (this.#table === undefined ? this.#load() : this.#source.version());
      return { works: `can read ${this.#source.name}` };
    };
  }

  /** The batch that finds a refresh due waits for it. Others go on with the table in use. */
  readonly beforeBatch = (): Promise<void> | undefined => {
    const { refreshSeconds } = this.#options;
    const due = refreshSeconds > 0 && Math.abs(Date.now() - this.#checkedAt) >= refreshSeconds * 1000;
    return due && !this.#refreshing ? this.#refresh() : undefined;
  };

  async #refresh(): Promise<void> {
    this.#refreshing = true;
    try {
      await this.#load();
    } catch (error) {
      if (!this.#context.signal.aborted) this.#context.log.warn(`Keeping the last good copy: ${messageOf(error)}`);
    } finally {
      this.#refreshing = false;
      this.#checkedAt = Date.now();
    }
  }

  async #load(): Promise<void> {
    const { name } = this.#source;
    const { log } = this.#context;
    const version = await this.#source.version();
    const previous = this.#table;
    if (previous !== undefined && version === this.#version) return;
    const bytes = await readShared(this.#source, version);
    // Noted before parsing, so that a bad version is fetched and reported once.
    this.#version = version;
    this.#table = this.#options.parse(bytes, { name, previous, warn: log.warn });
    this.#checkedAt = Date.now();
    if (previous !== undefined) log.info("Loaded a changed file", { file: name });
  }
}
