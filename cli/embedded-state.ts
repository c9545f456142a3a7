import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { startAzurite } from "../shared/runtime/state/azurite.ts";
import { pause } from "../shared/support/backoff.ts";
import { codeOf, LogflumeError } from "../shared/support/errors.ts";

/** Who has the folder. `azurite` and `connectionString` follow once it is up. */
type Lock = { owner: number; azurite?: number; connectionString?: string };

const WAIT_MS = 60_000;

function isAlive(pid: number | undefined): boolean {
  try {
    return pid !== undefined && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

function readLock(path: string): Lock | undefined {
  try {
    return JSON.parse(readFileSync(path, "utf8"));
  } catch {
    return undefined;
  }
}

function tryLock(path: string): boolean {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, JSON.stringify({ owner: process.pid }), { flag: "wx" });
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST" && (error as NodeJS.ErrnoException).syscall === "open") return false;
    throw new LogflumeError(
      "config",
      `cannot keep state in ${dirname(path)} (${codeOf(error)}). Choose a folder with --path.data.`,
    );
  }
}

/** Azurite on `folder`. Two on one folder would overwrite each other, so a second command uses the first one's. */
export async function openEmbeddedState(
  folder: string,
): Promise<{ connectionString: string; release(): Promise<void> }> {
  const lockPath = join(folder, "azurite.lock");
  for (const deadline = Date.now() + WAIT_MS; !tryLock(lockPath); await pause(100)) {
    const lock = readLock(lockPath);
    const ownerLives = lock?.owner !== process.pid && isAlive(lock?.owner);
    if (lock?.connectionString && ownerLives && isAlive(lock.azurite))
      return { connectionString: lock.connectionString, release: async () => {} };
    if (lock && !ownerLives && !isAlive(lock.azurite)) rmSync(lockPath, { force: true });
    if (Date.now() > deadline)
      throw new LogflumeError("state", `${folder} is in use. If no logflume is running, delete ${lockPath}.`);
  }
  try {
    const { connectionString, pid, stop } = await startAzurite(resolve(folder));
    writeFileSync(lockPath, JSON.stringify({ owner: process.pid, azurite: pid, connectionString } satisfies Lock));
    return { connectionString, release: () => stop().then(() => rmSync(lockPath, { force: true })) };
  } catch (error) {
    rmSync(lockPath, { force: true });
    throw error;
  }
}
