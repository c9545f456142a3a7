import { execFile } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { digest } from "../../shared/support/digest.ts";
import { codeOf } from "../../shared/support/errors.ts";
import { FLAVORS, type Flavor, type FlavorSpec } from "./flavors.ts";

const run = promisify(execFile);
const POM = join(import.meta.dirname, "pom.xml");
const OR_BRING_ONE = "Or set ELASTICSEARCH_URL to a server that tests may write to.";

/** The folder of the Java that JAVA_HOME or the PATH names. */
export async function findJava(flavor: Flavor): Promise<string> {
  const {
    title,
    java: [oldest, newest],
  } = FLAVORS[flavor];
  if (process.platform === "win32")
    throw new Error(`${title} is started by a shell script. Use WSL, or set ELASTICSEARCH_URL.`);
  const needs = `${title} needs Java ${oldest} to ${newest}`;
  const command = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin", "java") : "java";
  const { stderr } = await run(command, ["-XshowSettings:properties", "-version"]).catch(() => {
    throw new Error(
      `${needs}, and "${command}" does not run. Install it (apt-get install default-jre-headless). ${OR_BRING_ONE}`,
    );
  });
  const release = Number(/java\.specification\.version = (\S+)/.exec(stderr)?.[1]);
  if (!(release >= oldest && release <= newest)) {
    throw new Error(`${needs}, and "${command}" is Java ${release}. Point JAVA_HOME at another. ${OR_BRING_ONE}`);
  }
  return /java\.home = (.+)/.exec(stderr)?.[1] ?? "";
}

async function download(flavor: Flavor, work: string): Promise<void> {
  const options = [
    "--batch-mode",
    "--quiet",
    "--file",
    POM,
    `-P${flavor}`,
    `-Dwork=${work}`,
    `-DoutputDirectory=${work}`,
  ];
  try {
    await run("mvn", [...options, "dependency:unpack", "validate"]);
  } catch (error) {
    const { title } = FLAVORS[flavor];
    if (codeOf(error) === "ENOENT") {
      throw new Error(
        `Maven fetches ${title}, and "mvn" is not on the PATH. Install it (apt-get install maven). ${OR_BRING_ONE}`,
      );
    }
    throw new Error(
      `Maven could not fetch ${title}. ${OR_BRING_ONE}\n${(error as { stdout?: string }).stdout ?? error}`,
    );
  }
}

function describeModules(home: string, version: string, { modules }: FlavorSpec): void {
  for (const [name, { classname, extendsPainless }] of Object.entries(modules)) {
    const properties = {
      name,
      description: name,
      version,
      classname,
      "opensearch.version": version,
      "java.version": "11",
      "extended.plugins": extendsPainless ? "lang-painless" : "",
    };
    const lines = Object.entries(properties).map(([key, value]) => `${key}=${value}\n`);
    writeFileSync(join(home, "modules", name, "plugin-descriptor.properties"), lines.join(""));
    if (!name.startsWith("lang-")) continue;
    const permissions = ["createClassLoader", "getClassLoader", "accessDeclaredMembers"];
    const grants = permissions.map((permission) => `permission java.lang.RuntimePermission "${permission}";`);
    writeFileSync(join(home, "modules", name, "plugin-security.policy"), `grant { ${grants.join(" ")} };\n`);
  }
}

/** The folder of the unpacked server in the user's cache, fetched with Maven the first time. */
export async function install(flavor: Flavor): Promise<string> {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "logflume");
  const revision = digest(readFileSync(POM, "utf8"), JSON.stringify(FLAVORS[flavor].modules)).slice(0, 8);
  const installed = join(cache, `${flavor}-${revision}`);
  if (existsSync(installed)) return installed;
  process.stderr.write(`Fetching ${FLAVORS[flavor].title} with Maven, once, into ${cache}\n`);
  mkdirSync(cache, { recursive: true });
  const work = mkdtempSync(join(cache, "partial-"));
  try {
    await download(flavor, work);
    const folder = readdirSync(work).find((name) => name.startsWith(`${flavor}-`)) ?? "";
    describeModules(join(work, folder), folder.slice(flavor.length + 1), FLAVORS[flavor]);
    renameSync(join(work, folder), installed);
  } catch (error) {
    // Another process may have installed it meanwhile.
    if (!existsSync(installed)) throw error;
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
  return installed;
}
