import { setTimeout as sleep } from "node:timers/promises";
import { NotLoaded } from "../../../engines/ingest/failure.ts";
import { kindOf } from "../../../support/errors.ts";

export const RELOAD_MS = 60_000;
export const KEEP_MS = 24 * 3_600_000;
/** How long events wait for a reload before they go on with what is cached. */
const PATIENCE_MS = 2000;
/** Names can come from event data. */
const MOST_ENTRIES = 10_000;

interface Entry<T> {
  readonly value: T;
  readonly loadedAt: number;
  reloadAt: number;
}

/**
 * Caches what a cluster says, misses included. It sets no timer, so it works on an instance that freezes:
 * an entry is reloaded when it is next used.
 */
export class ReloadingCache<T> {
  readonly #load: (key: string, previous: T | undefined) => Promise<T>;
  readonly #onStale: (key: string, error: unknown) => void;
  readonly #entries = new Map<string, Entry<T>>();
  readonly #loading = new Map<string, Promise<void>>();
  /** The time as of the batch. It stands still while events run, so each entry is reloaded at most once for them. */
  #now = Date.now();
  #impatientUntil = 0;

  constructor(
    load: (key: string, previous: T | undefined) => Promise<T>,
    onStale: (key: string, error: unknown) => void,
  ) {
    this.#load = load;
    this.#onStale = onStale;
  }

  /** Call it before each batch. */
  tick(): void {
    this.#now = Date.now();
  }

  /** Throws `NotLoaded` if the entry must be loaded, or is due to be reloaded. */
  get(key: string): T {
    const entry = this.#entries.get(key);
    if (!entry || this.#now >= entry.loadedAt + KEEP_MS) throw new NotLoaded(() => this.#fetch(key));
    if (this.#now >= entry.reloadAt) throw new NotLoaded(() => this.#reload(key, entry));
    return entry.value;
  }

  #fetch(key: string): Promise<void> {
    let loading = this.#loading.get(key);
    if (!loading) {
      loading = this.#load(key, this.#entries.get(key)?.value)
        .then((value) => this.#store(key, value))
        .finally(() => this.#loading.delete(key));
      this.#loading.set(key, loading);
    }
    return loading;
  }

  #store(key: string, value: T): void {
    const loadedAt = Math.max(Date.now(), this.#now);
    this.#entries.delete(key);
    if (this.#entries.size >= MOST_ENTRIES) this.#entries.delete(this.#entries.keys().next().value as string);
    this.#entries.set(key, { value, loadedAt, reloadAt: loadedAt + RELOAD_MS });
  }

  async #reload(key: string, entry: Entry<T>): Promise<void> {
    entry.reloadAt = this.#now + RELOAD_MS;
    const reloading = this.#fetch(key).catch((error: unknown) => {
      if (kindOf(error) !== "stopped") this.#onStale(key, error);
    });
    if (this.#now < this.#impatientUntil) return;
    const wasSlow = await Promise.race([reloading, sleep(PATIENCE_MS, true, { ref: false })]);
    // A cluster that hangs delays events once a minute, not once for every pipeline.
    if (wasSlow) this.#impatientUntil = this.#now + RELOAD_MS;
  }
}
