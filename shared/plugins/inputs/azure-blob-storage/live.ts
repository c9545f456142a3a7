import type { BlobInfo } from "./container.ts";
import { HOUR_MS, hourFolderOf, isLive, sortKeyOf } from "./dated.ts";
import { gather } from "./gather.ts";
import type { Source } from "./source.ts";

const FOLDER_PAGE = 1000;
const LAYOUT_LIFETIME_MS = 600_000;
const PARALLEL_LISTINGS = 16;
/** This many blobs are compared with their cursors at once, which takes a request for each thousand. */
const RUN_BLOBS = 5000;
/** A new folder waits this long for others at most, and so do its blobs. */
const HOLD_MS = 5000;
/** How many folders are searched for dates: many under Azure's resource paths, which are sure to have them. */
const FOLDER_BUDGET = { resource: 20_000, other: 200 };
const RESOURCE_PATH = /^(?:resourceId|flowLogResourceID)=/i;
const YEAR_FOLDER = /(?<=^|\/)(y=)?20\d\d\/$/;

/** The folder above the years: `y=2026/m=03/d=09/h=07/` if it is `labelled`, else App Service's `2026/03/09/07/`. */
type Root = { folder: string; labelled: boolean };
/** What earlier sweeps found out about a large container. */
export type Layout = { roots?: Root[]; expiresMs?: number };

function hourFolder({ folder, labelled }: Root, ms: number): string {
  const [year, month, day, hour] = new Date(ms).toISOString().split(/[-T:]/);
  return folder + (labelled ? `y=${year}/m=${month}/d=${day}/h=${hour}/` : `${year}/${month}/${day}/${hour}/`);
}

async function subfolders({ container }: Source, folder: string): Promise<string[]> {
  const folders: string[] = [];
  for (let from: string | undefined; ; ) {
    const page = await container.list(folder, from, { byFolder: true, size: FOLDER_PAGE });
    folders.push(...page.folders);
    // A folder that is full of blobs is no dated tree, and would take long to list.
    if (page.next === undefined || page.blobs.length > page.folders.length) return folders;
    from = page.next;
  }
}

/** Walks down to the folders that hold years, depth first so that the first are found soon. */
async function* findRoots(source: Source): AsyncGenerator<Root[]> {
  const budget = { ...FOLDER_BUDGET };
  const waiting = [source.prefix.replace(/(?<=^|\/)(?:y=|20\d\d\/).*/, "")];
  while (waiting.length > 0) {
    const listed = await Promise.all(waiting.splice(-PARALLEL_LISTINGS).map((folder) => subfolders(source, folder)));
    const roots = new Map<string, Root>();
    for (const folder of listed.flat()) {
      const year = YEAR_FOLDER.exec(folder);
      if (year)
        roots.set(folder.slice(0, -"2026/".length), {
          folder: folder.slice(0, year.index),
          labelled: Boolean(year[1]),
        });
      else if (budget[RESOURCE_PATH.test(folder) ? "resource" : "other"]-- > 0) waiting.push(folder);
    }
    yield [...roots.values()];
  }
}

/** In the order of the cursors' rows, so that each run of blobs has its own stretch of them. */
function inRowOrder<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  const byKey = Map.groupBy(items, (item) => sortKeyOf(nameOf(item)));
  return [...byKey.keys()].sort().flatMap((key) => byKey.get(key) ?? []);
}

async function* listFolders({ container }: Source, folders: readonly string[]): AsyncGenerator<BlobInfo[]> {
  for (let from = 0; from < folders.length; from += PARALLEL_LISTINGS) {
    const listings = folders.slice(from, from + PARALLEL_LISTINGS).map((folder) => container.listAll(folder));
    yield (await Promise.all(listings)).flat();
  }
}

/**
 * The blobs that are being written now, in runs. Its cost does not depend on how many old blobs there are.
 * The folders of `layout` come first. If it has expired, it is then brought up to date, and the new folders follow.
 */
export async function* listLive(
  source: Source,
  layout: Layout,
  nowMs = Date.now(),
  withLastHour = true,
): AsyncGenerator<BlobInfo[]> {
  const isCurrent = Date.now() < (layout.expiresMs ?? 0);
  const hours = withLastHour || !isCurrent ? [nowMs, nowMs - HOUR_MS] : [nowMs];
  const listed = new Set<string | undefined>();
  const listHours = (roots: readonly Root[]): AsyncGenerator<BlobInfo[]> => {
    const folders = hours
      .flatMap((ms) => roots.map((root) => hourFolder(root, ms)))
      .filter((folder) => !listed.has(folder));
    for (const folder of folders) listed.add(folder);
    return gather(listFolders(source, inRowOrder(folders, String)), RUN_BLOBS, HOLD_MS);
  };
  yield* listHours(layout.roots ?? []);
  if (isCurrent) return;

  const page = await source.container.list(source.prefix, undefined, { size: source.smallContainer });
  if (page.next === undefined) {
    // A container that has shrunk needs its folders no more.
    if (layout.roots?.length) Object.assign(layout, { roots: [], expiresMs: 0 });
    const blobs = page.blobs.filter((blob) => isLive(blob, nowMs) && !listed.has(hourFolderOf(blob.name)));
    return yield inRowOrder(blobs, ({ name }) => name);
  }
  const roots: Root[] = [];
  for await (const found of gather(findRoots(source), Infinity, HOLD_MS)) {
    roots.push(...found);
    yield* listHours(found);
  }
  Object.assign(layout, { roots, expiresMs: Date.now() + LAYOUT_LIFETIME_MS });
}
