import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Something from outside npm that some tests run. */
export interface Program {
  readonly name: string;
  readonly debianPackage: string;
  /** Undefined if it is not installed. */
  readonly path: string | undefined;
}

export function findProgram(name: string, folders: readonly string[] = []): string | undefined {
  return [...folders, ...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"]
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

const DEBIAN_POSTGRES = "/usr/lib/postgresql";
const postgresFolders = (existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : []).map((version) =>
  join(DEBIAN_POSTGRES, version, "bin"),
);
const javaFolders = process.env.JAVA_HOME ? [join(process.env.JAVA_HOME, "bin")] : [];

export const PROGRAMS = {
  java: { name: "Java", debianPackage: "default-jre-headless", path: findProgram("java", javaFolders) },
  maven: { name: "Maven", debianPackage: "maven", path: findProgram("mvn") },
  openssl: { name: "OpenSSL", debianPackage: "openssl", path: findProgram("openssl") },
  postgresql: { name: "PostgreSQL", debianPackage: "postgresql", path: findProgram("postgres", postgresFolders) },
  mariadb: { name: "MariaDB", debianPackage: "mariadb-server", path: findProgram("mariadbd") },
  memcached: { name: "memcached", debianPackage: "memcached", path: findProgram("memcached") },
  chromium: {
    name: "Chromium",
    debianPackage: "chromium",
    path: findProgram("chromium") ?? findProgram("google-chrome"),
  },
} as const satisfies Record<string, Program>;

export const missingOf = (programs: readonly Program[]): Program[] => programs.filter(({ path }) => !path);
