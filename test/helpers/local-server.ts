import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { chownSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";

const NOBODY = 65534;
/** Database servers refuse to run as root. */
const asOrdinaryUser = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

/** A free loopback port, below those that the system hands out, so that it stays free while its server is stopped. */
export async function freePort(host = "127.0.0.1") {
  for (;;) {
    const port = randomInt(20_000, 27_000);
    const server = createServer().listen(port, host);
    try {
      await once(server, "listening");
      await once(server.close(), "close");
      return port;
    } catch (error) {
      if (error.code !== "EADDRINUSE") throw error;
    }
  }
}

/** A fault: a loopback server that takes connections, and does only what `onSocket` does. `sockets` lists them. */
export async function faultyServer(onSocket = () => {}) {
  const sockets = [];
  const server = createServer((socket) => {
    sockets.push(socket.on("error", () => {}).resume());
    onSocket(socket);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { port: server.address().port, sockets };
}

/** Moves the clock on until the test ends, with no timer firing, as for an instance that was frozen. */
export function skipTime(ms) {
  const now = Date.now;
  const restore = () => {
    Date.now = now;
  };
  Date.now = () => now() + ms;
  onTestFinished(restore);
}

/** A server process with a temporary folder. `command(folder)` gives its program and arguments. */
export class LocalServer {
  folder = mkdtempSync(join(tmpdir(), "logflume-server-"));
  #options;
  #running;

  /** `probe` throws until the server answers. */
  constructor({ command, probe, stopSignal = "SIGTERM" }) {
    this.#options = { command, probe, stopSignal };
    this.own(this.folder);
  }

  /** Gives a file to the user that the server runs as. */
  own(path) {
    if (asOrdinaryUser.uid) chownSync(path, NOBODY, NOBODY);
  }

  /** Runs a program to its end, as the server's user. */
  async prepare(command) {
    const { ended, output } = this.#spawn(command);
    const [code] = await ended;
    if (code !== 0) throw new Error(`${command[0]} failed: ${output()}`);
  }

  async start() {
    if (this.#running) return;
    this.#running = this.#spawn(this.#options.command(this.folder));
    const { ended, output } = this.#running;
    await Promise.race([
      vi.waitFor(this.#options.probe, { timeout: 100_000, interval: 50 }),
      ended.then(() => Promise.reject(new Error(`the server ended: ${output()}`))),
    ]);
  }

  /** Sends a signal, such as SIGSTOP to hang the server. */
  signal(name) {
    this.#running.child.kill(name);
  }

  async stop() {
    if (!this.#running) return;
    this.signal("SIGCONT");
    this.signal(this.#options.stopSignal);
    await this.#running.ended;
    this.#running = undefined;
  }

  async remove() {
    await this.stop();
    rmSync(this.folder, { recursive: true, force: true });
  }

  #spawn([program, ...args]) {
    const env = { PATH: process.env.PATH, HOME: this.folder, TMPDIR: this.folder, LC_ALL: "C" };
    const child = spawn(program, args, { ...asOrdinaryUser, cwd: this.folder, env });
    const stop = () => child.kill(this.#options.stopSignal);
    process.once("exit", stop);
    let output = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        output = (output + text).slice(-4000);
      });
    }
    return { child, ended: once(child, "close").finally(() => process.off("exit", stop)), output: () => output };
  }
}
