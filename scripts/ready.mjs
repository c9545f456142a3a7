// Lets `npm start` and `npm test` work in a fresh clone: installs if that is needed, and builds.
// Plain JavaScript, because it runs on the system's Node before the project's own is installed.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";

/** @param {string} path @returns {number} */
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

const installed = changedAt("node_modules/.package-lock.json") >= changedAt("package-lock.json");
if (!installed) console.error("Installing packages; this takes a minute, once.");
// `npm ci` builds too. Its output goes to standard error, which keeps standard output for events.
const command = installed ? "npm run --silent build" : "npm ci --include=dev --loglevel=error";
process.exit(spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] }).status ?? 1);
