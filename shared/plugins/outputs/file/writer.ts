import { constants, openSync } from "node:fs";
import { type FileHandle, mkdir, open, stat } from "node:fs/promises";
import { Socket } from "node:net";
import { dirname } from "node:path";
import { codeOf } from "../../../support/errors.ts";

const { O_APPEND, O_CREAT, O_NONBLOCK, O_TRUNC, O_WRONLY } = constants;

export interface WriterOptions {
  readonly overwrite: boolean;
  readonly fileMode: number | undefined;
  readonly dirMode: number | undefined;
  readonly signal: AbortSignal;
}

/** One system call unless the disk fills up, so that the lines of two writers never mix. */
async function writeWhole(file: FileHandle, bytes: Buffer): Promise<void> {
  const sizeBefore = (await file.stat()).size;
  let written = 0;
  try {
    while (written < bytes.length) written += (await file.write(bytes, written)).bytesWritten;
  } catch (error) {
    // Half a line would spoil the first line of the retry.
    if (written > 0 && (await file.stat()).size === sizeBefore + written) await file.truncate(sizeBefore);
    throw error;
  }
}

/** Opens a file for each write, so that one which was rotated or deleted is never written to unseen. */
export class FileWriter {
  readonly #options: WriterOptions;
  /** Named pipes stay open, because closing one ends its reader's input. */
  readonly #pipes = new Map<string, Socket>();

  constructor(options: WriterOptions) {
    this.#options = options;
  }

  async write(path: string, bytes: Buffer, create: boolean): Promise<void> {
    if ((await stat(path).catch(() => undefined))?.isFIFO()) return this.#writeToPipe(path, bytes);
    const file = await this.#open(path, create);
    try {
      await writeWhole(file, bytes);
    } finally {
      await file.close();
    }
  }

  async #open(path: string, create: boolean): Promise<FileHandle> {
    const { overwrite, fileMode, dirMode } = this.#options;
    const flags = O_WRONLY | (overwrite ? O_TRUNC : O_APPEND) | (create ? O_CREAT : 0);
    try {
      return await open(path, flags, fileMode);
    } catch (error) {
      if (!create || codeOf(error) !== "ENOENT") throw error;
      await mkdir(dirname(path), { recursive: true, mode: dirMode });
      return open(path, flags, fileMode);
    }
  }

  #writeToPipe(path: string, bytes: Buffer): Promise<void> {
    let pipe = this.#pipes.get(path);
    if (!pipe || pipe.destroyed) {
      // A blocking open or write could not be interrupted at shutdown.
      pipe = new Socket({ fd: openSync(path, O_WRONLY | O_NONBLOCK), readable: false }).on("error", () => {});
      this.#pipes.set(path, pipe);
    }
    return sendOver(pipe, bytes, this.#options.signal);
  }

  close(): void {
    for (const pipe of this.#pipes.values()) pipe.destroy();
    this.#pipes.clear();
  }
}

/** How long a reader gets, at shutdown, to take the write that is under way. */
const GRACE_MS = 5000;

async function sendOver(pipe: Socket, bytes: Buffer, signal: AbortSignal): Promise<void> {
  const watch = setInterval(() => signal.aborted && pipe.destroy(), GRACE_MS);
  const error = await new Promise<Error | null | undefined>((resolve) => pipe.write(bytes, resolve));
  clearInterval(watch);
  if (error || pipe.destroyed) throw error ?? new Error("the pipe was closed");
}
