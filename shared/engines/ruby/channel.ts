import { Fd, wasi } from "@bjorn3/browser_wasi_shim";
import { messageOf } from "../../support/errors.ts";
import { decode, encode, type Message } from "./wire.ts";

/** What Ruby may ask while it runs. What a function throws is raised in Ruby. */
export interface Services {
  readonly calls: Readonly<Record<string, (...parts: never[]) => Message>>;
  /** Told the index of the event that Ruby is about to take, or -1 after the last. False asks it to stop there. */
  turn?(index: number): boolean;
}

/** A file to which Ruby writes a question, and from which it then reads the answer. */
export class Channel extends Fd {
  services: Services = { calls: {} };
  #answer: Buffer = Buffer.alloc(0);

  override fd_write(data: Uint8Array): { ret: number; nwritten: number } {
    let answer: Message;
    try {
      const [name, ...parts] = decode(Buffer.from(data.buffer, data.byteOffset, data.length).toString()) as [string];
      answer = [null, this.services.calls[name]?.(...parts)];
    } catch (error) {
      answer = [messageOf(error)];
    }
    this.#answer = Buffer.from(encode(answer));
    return { ret: 0, nwritten: data.length };
  }

  override fd_read(): { ret: number; data: Uint8Array } {
    return { ret: 0, data: this.#answer };
  }

  /** A seek is the cheapest call that carries a number each way: from the end it gives the answer's size, else it is `turn`. */
  override fd_seek(offset: bigint, whence: number): { ret: number; offset: bigint } {
    if (whence === wasi.WHENCE_END) return { ret: 0, offset: BigInt(this.#answer.length) };
    return { ret: 0, offset: this.services.turn?.(Number(offset)) ? 1n : 0n };
  }

  override fd_fdstat_get(): { ret: number; fdstat: wasi.Fdstat } {
    return { ret: 0, fdstat: new wasi.Fdstat(wasi.FILETYPE_REGULAR_FILE, 0) };
  }
}

/** Standard output or error. It goes to the log line by line, because the real one may carry events. */
export class Printed extends Fd {
  readonly #print: (line: string) => void;
  readonly #decoder = new TextDecoder();
  #partial = "";

  constructor(print: (line: string) => void) {
    super();
    this.#print = print;
  }

  override fd_write(data: Uint8Array): { ret: number; nwritten: number } {
    const lines = this.#decoder.decode(data, { stream: true }).split("\n");
    lines[0] = this.#partial + lines[0];
    this.#partial = lines.pop() ?? "";
    for (const line of lines) this.#print(line);
    return { ret: 0, nwritten: data.length };
  }

  flush(): void {
    if (this.#partial !== "") this.#print(this.#partial);
    this.#partial = "";
  }

  override fd_fdstat_get(): { ret: number; fdstat: wasi.Fdstat } {
    return { ret: 0, fdstat: new wasi.Fdstat(wasi.FILETYPE_REGULAR_FILE, 0) };
  }
}
