/** Installs the programs that the tests need, where that takes no password. The tests report what is still missing. */
import { spawnSync } from "node:child_process";
import { findProgram, missingOf, PROGRAMS } from "./programs.ts";

const { java, maven, ...others } = PROGRAMS;
const missing = missingOf([...(process.env.ELASTICSEARCH_URL ? [] : [java, maven]), ...Object.values(others)]);

function asRoot(...command: string[]): boolean {
  const [program = "", ...words] = [...(process.getuid?.() === 0 ? [] : ["sudo", "-n"]), ...command];
  return spawnSync(program, words, { stdio: ["ignore", 2, 2] }).status === 0;
}

const apt = (...words: string[]): boolean => asRoot("env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-q", ...words);

if (missing.length > 0 && findProgram("apt-get")) {
  console.error(`Some tests need ${missing.map(({ name }) => name).join(", ")}. Trying to install with apt-get.`);
  if (asRoot("true")) {
    apt("update");
    // One at a time, so that a package that this system lacks does not cost the others. Nothing is removed for one.
    for (const { debianPackage } of missing)
      apt("install", "-y", "--no-install-recommends", "--no-remove", debianPackage);
  }
}
