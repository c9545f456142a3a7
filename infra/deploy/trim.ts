import { readdirSync, rmSync } from "node:fs";
import { join, sep } from "node:path";

/** Files and folders that Node on Linux x64 never opens. Licences and notices stay. */
const NEVER_RUN: readonly RegExp[] = [
  /^(?:dist\/cli|package-lock\.json)$/,
  /\.(?:d\.[cm]?ts|(?:[cm]?js|d\.[cm]?ts)\.map)$/,
  /node_modules\/(?:@[^/]+\/)?[^@/]+\/(?:tests?|__tests__|CHANGELOG\.md)$/,
  // The Azure SDK has a copy of itself for each kind of runtime.
  /node_modules\/@(?:azure|typespec)\/[^/]+\/dist\/(?:browser|react-native|workerd)$/,
  /node_modules\/@azure\/msal-browser\/(?:dist|lib|src)$/,
  /node_modules\/moment\/(?:dist|min|src)$/,
  /node_modules\/@opentelemetry\/[^/]+\/build\/(?:esm|esnext)$/,
  /node_modules\/zeromq\/(?:src|build\/(?:darwin|win32|linux\/arm64))$/,
  /node_modules\/@ruby\/[^/]+\/dist\/ruby(?:\.debug\+stdlib)?\.wasm$/,
  /node_modules\/@ip-location-db\/asn\/[^/]+-num\.csv$/,
];

/** Every new instance fetches the package, and these would be half of it. */
export function trim(folder: string): void {
  for (const path of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const name = path.replaceAll(sep, "/");
    if (NEVER_RUN.some((pattern) => pattern.test(name))) rmSync(join(folder, path), { recursive: true, force: true });
  }
}
