import type { WASI } from "@bjorn3/browser_wasi_shim";

const START = "ruby-init: func(args: list<string>) -> ()";
const EVALUATE = "rb-eval-string-protect: func(str: string) -> tuple<handle<rb-abi-value>, s32>";
const INTERN = "rb-intern: func(name: string) -> u32";
const CALL =
  "rb-funcallv-protect: func(recv: handle<rb-abi-value>, mid: u32, args: list<handle<rb-abi-value>>) -> tuple<handle<rb-abi-value>, s32>";

type Exports = { readonly memory: WebAssembly.Memory } & Record<
  typeof START | typeof EVALUATE | typeof INTERN | typeof CALL | "cabi_realloc",
  (...numbers: number[]) => number
>;

function noJavaScript(): never {
  throw new Error("JavaScript is out of its reach");
}

/**
 * The exports of ruby.wasm. They are not driven through @ruby/wasm-wasi, whose bridge would hand the code all of
 * JavaScript, and whose finalizers call into a VM that has crashed.
 */
export class Guest {
  readonly #exports: Exports;

  constructor(module: WebAssembly.Module, system: WASI) {
    const imports: Record<string, WebAssembly.ModuleImports> = { wasi_snapshot_preview1: system.wasiImport };
    for (const { module: from, name } of WebAssembly.Module.imports(module)) {
      imports[from] ??= {};
      // A Ruby object's address serves as its handle.
      imports[from][name] ??= from === "canonical_abi" ? (address: number) => address : noJavaScript;
    }
    this.#exports = new WebAssembly.Instance(module, imports).exports as Exports;
    system.initialize({ exports: this.#exports });
    const args = ["ruby", "-EUTF-8", "--disable-gems", "-e_=0"].flatMap((text) => this.#putText(text));
    this.#exports[START](this.#put(Int32Array.from(args)), args.length / 2);
  }

  /** Gives a handle on the result. */
  evaluate(code: string): number {
    const guarded = `begin\n${code}\nrescue Exception\nwarn $!.full_message\nraise\nend`;
    const [handle, status] = this.#pairAt(this.#exports[EVALUATE](...this.#putText(guarded)));
    if (status !== 0) throw new Error("Ruby did not start. The log says why.");
    return handle;
  }

  /** A function that calls a method, with no code to compile each time. It gives false if the method raises. */
  method(receiver: string, name: string): () => boolean {
    const [handle, id] = [this.evaluate(receiver), this.#exports[INTERN](...this.#putText(name))];
    return () => this.#pairAt(this.#exports[CALL](handle, id, 0, 0))[1] === 0;
  }

  #pairAt(address: number): [number, number] {
    const view = new DataView(this.#exports.memory.buffer, address);
    return [view.getInt32(0, true), view.getInt32(4, true)];
  }

  #put({ buffer, byteOffset, byteLength }: Uint8Array | Int32Array): number {
    const address = this.#exports.cabi_realloc(0, 0, 4, byteLength);
    new Uint8Array(this.#exports.memory.buffer).set(new Uint8Array(buffer, byteOffset, byteLength), address);
    return address;
  }

  #putText(text: string): [address: number, length: number] {
    const bytes = Buffer.from(`${text}\0`);
    return [this.#put(bytes), bytes.length];
  }
}
