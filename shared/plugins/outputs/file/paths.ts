import { homedir } from "node:os";
import { dirname, join, parse, resolve, sep } from "node:path";
import type { Event } from "../../../core/event/event.ts";
import { compileTemplate } from "../../../core/event/template.ts";
import { memoize } from "../../../support/lazy.ts";

export interface Paths {
  /** The folder above the first placeholder. */
  readonly root: string;
  readonly constant: boolean;
  /** Undefined if the event's values make no file name under the root. */
  of(event: Event): string | undefined;
}

const SEPARATOR = sep === "/" ? /\// : /[\\/]/;

const absolute = (path: string): string => resolve(path.replace(/^~(?=$|[\\/])/, homedir));

function staysBelow(relative: string): boolean {
  const segments = relative.split(SEPARATOR);
  return !relative.includes("\0") && !segments.includes("..") && !["", "."].includes(segments.at(-1) ?? "");
}

/** Splits `path` into a fixed root and a template for the rest. Throws if it cannot name a file. */
export function compilePaths(path: string): Paths {
  if (!staysBelow(path.split(SEPARATOR).at(-1) ?? "")) throw new Error("it must end in a file name");
  const firstPlaceholder = path.search(/%\{[^}]+\}/);
  if (firstPlaceholder < 0) {
    const file = absolute(path);
    return { root: dirname(file), constant: true, of: () => file };
  }
  const restFrom = Math.max(path.lastIndexOf("/", firstPlaceholder), path.lastIndexOf(sep, firstPlaceholder)) + 1;
  const root = absolute(path.slice(0, restFrom));
  if (root === parse(root).root) throw new Error("it must start with a fixed folder, as in /var/log/%{type}.log");
  const rest = compileTemplate(path.slice(restFrom));
  if (!staysBelow(rest.source)) throw new Error('".." cannot follow a placeholder');
  const place = memoize((relative: string) => (staysBelow(relative) ? join(root, relative) : undefined));
  return { root, constant: false, of: (event) => place(rest.render(event)) };
}
