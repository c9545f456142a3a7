// Runs a server, and ends it and removes its folder when the parent process ends, however that happens.
import { spawn } from "node:child_process";
import { rmSync } from "node:fs";

const [home = "", script = "", account] = process.argv.slice(2);
const id = account ? Number(account) : undefined;
const server = spawn(script, [], {
  cwd: home,
  uid: id,
  gid: id,
  detached: true,
  stdio: ["ignore", "inherit", "inherit"],
});

function end(): never {
  try {
    // The start script has children, so the whole group goes. The data is thrown away, so nothing needs saving.
    if (server.pid) process.kill(-server.pid, "SIGKILL");
  } catch {
    // It has ended by itself.
  }
  rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  process.exit();
}

server.on("exit", end).on("error", (error) => {
  console.error(error.message);
  end();
});
process.on("disconnect", end).on("SIGTERM", end);
if (!process.connected) end();
