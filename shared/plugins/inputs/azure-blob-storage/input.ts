import picomatch from "picomatch";
import { type Batch, whenDecoded } from "../../../core/pipeline/batch.ts";
import type { CursorStore } from "../../../core/pipeline/cursor-store.ts";
import type { BacklogPage, SlicedInput, SliceEnd, Unread } from "../../../core/pipeline/input.ts";
import { lazy, memoize } from "../../../support/lazy.ts";
import type { LogDetails } from "../../../support/log.ts";
import { type Baseline, openBaseline } from "./baseline.ts";
import { connect } from "./connection.ts";
import { type BlobInfo, Container } from "./container.ts";
import type { Cursor, Result, Slice } from "./cursor.ts";
import { hourOf, isLive, sortKeyOf } from "./dated.ts";
import { formatChooser } from "./formats.ts";
import { listLiveKnowing } from "./known-layout.ts";
import { lastHour } from "./last-hour.ts";
import { measure } from "./measure.ts";
import { plan, settle } from "./plan.ts";
import { readSlice } from "./read.ts";
import { type Imported, loadRegistry, registryNames } from "./registry.ts";
import { requesterOf } from "./requests.ts";
import type { Context, Settings } from "./settings.ts";
import { SIZES, type Sizes, type Source } from "./source.ts";
import { tidy } from "./tidy.ts";
import { Comparer } from "./unread.ts";

function nameFilter(settings: Settings, context: Context): Source["accepts"] {
  const { prefix = "", path_filters } = settings;
  if (path_filters.length === 0 || path_filters.includes(""))
    throw context.problem("path_filters", 'an empty filter matches no blob. "**/*" matches them all.');
  // In Ruby's fnmatch, which Logstash uses, these characters are plain text.
  const patterns = path_filters.map((pattern) => pattern.replace(/(?<!\\)[()|+"]/g, "\\$&"));
  const options = { dot: true, nonegate: true, noextglob: true, posix: true, windows: false };
  const matches = path_filters.includes("**/*") ? () => true : picomatch(patterns, options);
  const registries = registryNames(settings);
  return (name) => !registries.has(name) && name.startsWith(prefix) && matches(name);
}

async function openSource(
  settings: Settings,
  context: Context,
  sizes: Sizes,
  connectTo: typeof connect,
): Promise<Source> {
  const { account, client } = connectTo(settings, context);
  return {
    ...sizes,
    container: new Container(account, client, requesterOf(context), context.log),
    prefix: settings.prefix ?? "",
    quietMs: settings.quiet_period * 1000,
    log: context.log,
    accepts: nameFilter(settings, context),
    formatOf: await formatChooser(settings, context),
  };
}

/** A test may give other sizes, and a simulation its own storage. */
export async function createBlobInput(
  settings: Settings,
  context: Context,
  sizes: Partial<Sizes> = {},
  connectTo = connect,
): Promise<SlicedInput<Cursor, Slice, Result>> {
  const source = await openSource(settings, context, { ...SIZES, ...sizes }, connectTo);
  const { container, prefix, log } = source;
  const registry = (): Promise<Imported> => loadRegistry(container, settings, context);
  const baselineOf = memoize((cursors: CursorStore): (() => Promise<Baseline>) =>
    lazy(() => openBaseline(source, cursors.notes, settings.registry_create_policy, registry)),
  );
  const comparerOf = async (cursors: CursorStore): Promise<Comparer> =>
    new Comparer(source, cursors, await baselineOf(cursors)());
  const logTime = (what: string, startedMs: number, details: LogDetails): void => {
    if (settings.debug_timer) log.info(what, { ...details, ms: Date.now() - startedMs });
  };
  const sized = ({ blob, bytes }: { blob: BlobInfo; bytes: number }): Exclude<Unread, string> => ({
    unit: blob.name,
    bytes,
  });
  /** The download that a slice was planned from, until the slice is read. */
  const downloads = new WeakMap<Slice, Source>();
  let eventsRead = 0;

  async function* live(cursors: CursorStore): AsyncGenerator<Unread> {
    const [startedMs, comparer] = [Date.now(), await comparerOf(cursors)];
    for await (const blobs of listLiveKnowing(source, cursors.notes, { isSweep: true }))
      yield* (await comparer.unread(blobs)).map(sized);
    logTime("listed the live blobs", startedMs, { container: container.path });
  }

  async function backlog(cursors: CursorStore, from?: string): Promise<BacklogPage> {
    const [startedMs, comparer] = [Date.now(), await comparerOf(cursors)];
    const { blobs, next } = await container.list(prefix, from, { size: source.pageSize });
    const units = (await comparer.unreadOfPage(blobs, true)).unread.map((unread) => ({
      ...sized(unread),
      isLive: isLive(unread.blob, startedMs),
    }));
    logTime("listed a page of blobs", startedMs, { blobs: blobs.length, unread: units.length });
    return { units, next, isSettled: blobs.every(({ name }) => !source.accepts(name) || hourOf(name) !== undefined) };
  }

  async function* read(name: string, slice: Slice): AsyncGenerator<Batch, SliceEnd<Result>, void> {
    const [startedMs, range] = [Date.now(), { blob: name, from: slice.place.offset, to: slice.until }];
    if (eventsRead < settings.debug_until) log.info("reading", { ...range, eventsRead });
    const batches = readSlice(downloads.get(slice) ?? source, name, slice);
    downloads.delete(slice);
    for (let next = await batches.next(); ; next = await batches.next()) {
      if (next.done) {
        logTime("read a slice", startedMs, range);
        return next.value;
      }
      yield whenDecoded(next.value, ({ events }) => {
        eventsRead += events.length;
      });
    }
  }

  return {
    kind: "sliced",
    source: prefix ? `${container.path}/${prefix}` : container.path,
    reach: {
      store: container.path,
      names: [[`${prefix}*`], settings.path_filters.map((glob) => glob.replace(/\*\*\/|\{.*\}|\[.*\]|\\.|\?/g, "*"))],
    },
    family: container.path,
    selection: settings.path_filters.join("\n"),
    trigger: {
      kind: "blob",
      container: settings.container,
      intervalSeconds: settings.interval,
      accepts: source.accepts,
      isOld: (name) => !isLive({ name, modifiedMs: Date.now() }, Date.now()),
      live,
      backlog,
      isReachable: () =>
        container.list(prefix, undefined, { size: 1 }).then(
          () => true,
          () => false,
        ),
      sortKey: sortKeyOf,
      lastHour: (nowMs) => lastHour(source, nowMs),
    },
    async plan(name, cursor, cursors, attempt) {
      const sliceBytes = Math.min(source.sliceBytes, attempt?.mostBytes ?? source.sliceBytes);
      const planned = await plan(
        { ...source, sliceBytes },
        await baselineOf(cursors)(),
        name,
        cursor,
        attempt?.expectedBytes ?? sliceBytes,
      );
      for (const slice of planned.plan.slices) downloads.set(slice, planned.fetched);
      return planned.plan;
    },
    read,
    settle: (name, _cursor, [outcome]) => settle(source, name, outcome?.slice as Slice, outcome?.result),
    progress: (cursors) => measure(source, cursors),
    tidy: (cursors, untilMs) => tidy(source, cursors, untilMs),
    decode: (record) => source.formatOf(record.origin.source.slice(container.path.length + 1)).decode([record]),
  };
}
