/** Runs `load` at the first call and shares its result. A failure is not kept, so the next call tries again. */
export function lazy<T>(load: () => Promise<T>): () => Promise<T> {
  let loading: Promise<T> | undefined;
  return () => {
    loading ??= load().catch((error: unknown) => {
      loading = undefined;
      throw error;
    });
    return loading;
  };
}

/** Caches `compute` by its argument. The cache starts over when full, so event data cannot grow it without end. */
export function memoize<Key, T>(compute: (key: Key) => T, limit = 10_000): (key: Key) => T {
  const cache = new Map<Key, T>();
  return (key) => {
    const cached = cache.get(key);
    if (cached !== undefined) return cached;
    if (cache.size >= limit) cache.clear();
    const computed = compute(key);
    cache.set(key, computed);
    return computed;
  };
}
