#!/usr/bin/env node
// Kept to old syntax and no static imports, so that an old Node gets a message and not a stack trace.
const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
if (major < 22 || (major === 22 && minor < 13)) {
  console.error(
    `logflume needs Node.js 22.13 or newer, and this is ${process.version}. Get it from https://nodejs.org.`,
  );
  process.exitCode = 1;
} else {
  void import("node:module")
    .then((module) => module.enableCompileCache())
    .then(() => import("./main.ts"))
    .then(({ main }) => main(process.argv.slice(2)));
}
