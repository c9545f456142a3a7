/** The files that Ruby sees: those in the pipeline's folder and below, read-only. `node:wasi` can promise neither. */
import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, join, relative, resolve, sep } from "node:path";
import { Directory, Fd, File, OpenDirectory, OpenFile, wasi } from "@bjorn3/browser_wasi_shim";

/** The path under which Ruby opens the channel. */
const CHANNEL = "/.logflume";

export interface View {
  folder(): string;
  readonly channel: Fd;
}

function holds(outer: string, inner: string): boolean {
  const path = relative(outer, inner);
  return path.split(sep)[0] !== ".." && !isAbsolute(path);
}

/** The real path of a file in `folder`. A link that leads out is not followed. */
function visible(path: string, folder: string): string | undefined {
  try {
    const real = realpathSync.native(path);
    return holds(realpathSync.native(folder), real) ? real : undefined;
  } catch {
    return undefined;
  }
}

/** A folder as WASI has it. One with a `mount` name is a root, from which Ruby's C library resolves paths. */
export class Folder extends Fd {
  readonly #path: string;
  readonly #view: View;
  readonly #mount: string | undefined;
  #listing: OpenDirectory | undefined;

  constructor(path: string, view: View, mount?: string) {
    super();
    this.#path = path;
    this.#view = view;
    this.#mount = mount;
  }

  /** Ruby's current folder is the root, so a path from there may be a relative one, which is found as a setting's is. */
  #find(path: string): string | undefined {
    const folder = this.#view.folder();
    const places = this.#mount === "/" ? [this.#path, process.cwd(), folder] : [this.#path];
    return places.map((place) => visible(resolve(place, path), folder)).find((found) => found !== undefined);
  }

  override path_open(_flags: number, path: string, oflags: number, rights: bigint): { ret: number; fd_obj: Fd | null } {
    if (`${this.#mount}${path}` === CHANNEL) return { ret: 0, fd_obj: this.#view.channel };
    if (oflags & (wasi.OFLAGS_CREAT | wasi.OFLAGS_TRUNC) || rights & BigInt(wasi.RIGHTS_FD_WRITE))
      return { ret: wasi.ERRNO_ROFS, fd_obj: null };
    const found = this.#find(path);
    if (found === undefined) return { ret: wasi.ERRNO_NOENT, fd_obj: null };
    try {
      if (statSync(found).isDirectory()) return { ret: 0, fd_obj: new Folder(found, this.#view) };
      if (oflags & wasi.OFLAGS_DIRECTORY) return { ret: wasi.ERRNO_NOTDIR, fd_obj: null };
      return { ret: 0, fd_obj: new OpenFile(new File(readFileSync(found), { readonly: true })) };
    } catch {
      return { ret: wasi.ERRNO_ACCES, fd_obj: null };
    }
  }

  override path_filestat_get(_flags: number, path: string): { ret: number; filestat: wasi.Filestat | null } {
    // To resolve a path, Ruby asks about each folder on the way. The process may have no right to look at those.
    if (holds(resolve(this.#path, path), this.#view.folder()))
      return { ret: 0, filestat: new wasi.Filestat(0n, wasi.FILETYPE_DIRECTORY, 0n) };
    const found = this.#find(path);
    const stats = found === undefined ? undefined : statSync(found, { bigint: true, throwIfNoEntry: false });
    if (!stats) return { ret: wasi.ERRNO_NOENT, filestat: null };
    const type = stats.isDirectory() ? wasi.FILETYPE_DIRECTORY : wasi.FILETYPE_REGULAR_FILE;
    return { ret: 0, filestat: Object.assign(new wasi.Filestat(stats.ino, type, stats.size), { mtim: stats.mtimeNs }) };
  }

  override path_readlink(path: string): { ret: number; data: null } {
    return { ret: this.path_filestat_get(0, path).ret || wasi.ERRNO_INVAL, data: null };
  }

  override fd_filestat_get(): { ret: number; filestat: wasi.Filestat | null } {
    return this.path_filestat_get(0, ".");
  }

  override fd_readdir_single(cookie: bigint): { ret: number; dirent: wasi.Dirent | null } {
    if (!this.#listing || cookie === 0n) {
      const entries = readdirSync(this.#path).flatMap((name): [string, File | Directory][] => {
        const found = visible(join(this.#path, name), this.#view.folder());
        return found === undefined ? [] : [[name, statSync(found).isDirectory() ? new Directory([]) : new File([])]];
      });
      this.#listing = new OpenDirectory(new Directory(entries));
    }
    return this.#listing.fd_readdir_single(cookie);
  }

  override fd_fdstat_get(): { ret: number; fdstat: wasi.Fdstat } {
    // The C library asks only for the rights that a folder hands down, and `path_open` must see a wish to write.
    return { ret: 0, fdstat: Object.assign(new wasi.Fdstat(wasi.FILETYPE_DIRECTORY, 0), { fs_rights_inherited: -1n }) };
  }

  override fd_prestat_get(): { ret: number; prestat: wasi.Prestat | null } {
    if (this.#mount === undefined) return { ret: wasi.ERRNO_BADF, prestat: null };
    return { ret: 0, prestat: wasi.Prestat.dir(this.#mount) };
  }
}

/** The standard library is mounted on /usr, and would hide a pipeline there but for a longer mount. */
export function mounts(view: View): Folder[] {
  const hidden = /^\/usr\/(?:local\/)?[^/]+/.exec(view.folder())?.[0];
  return ["/", ...(hidden && hidden !== "/usr/local/lib" ? [hidden] : [])].map((path) => new Folder(path, view, path));
}
