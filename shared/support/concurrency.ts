/** The result of `work`, or undefined if it takes longer than `ms`. The work goes on, unwatched. */
export async function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), ms);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** Works on `width` items at a time, and gives each as it ends. A result that has not been taken keeps its place. */
export async function* asCompleted<Item, Result>(
  items: readonly Item[],
  width: number,
  work: (item: Item) => Promise<Result>,
): AsyncGenerator<[Item, PromiseSettledResult<Result>]> {
  const ended: [Item, PromiseSettledResult<Result>][] = [];
  let [started, wake] = [0, (): void => {}];
  for (let taken = 0; taken < items.length; taken++) {
    for (; started < Math.min(items.length, taken + width); started++) {
      const item = items[started] as Item;
      void Promise.allSettled([work(item)]).then(([result]) => {
        ended.push([item, result]);
        wake();
      });
    }
    if (ended.length === 0)
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    yield ended.shift() as [Item, PromiseSettledResult<Result>];
  }
}

/** The items, with `undefined` once for each time that the next takes longer than `quietMs`. */
export async function* withPauses<Item>(items: AsyncIterable<Item>, quietMs: number): AsyncGenerator<Item | undefined> {
  const iterator = items[Symbol.asyncIterator]();
  try {
    for (;;) {
      const coming = iterator.next();
      const prompt = await within(quietMs, coming);
      if (!prompt) yield undefined;
      const next = prompt ?? (await coming);
      if (next.done) return;
      yield next.value;
    }
  } finally {
    iterator.return?.().catch(() => {});
  }
}

/** The items of several generators, each as it comes. All of them run at once, and none gets ahead by more than one. */
export async function* merged<Item>(sources: readonly AsyncGenerator<Item, void>[]): AsyncGenerator<Item, void> {
  const pull = (source: AsyncGenerator<Item, void>) => {
    const pulled = source.next().then((next) => ({ source, next }));
    // It may fail while the reader is busy, and is thrown at the next race.
    pulled.catch(() => {});
    return pulled;
  };
  const pending = new Map(sources.map((source) => [source, pull(source)]));
  try {
    while (pending.size > 0) {
      const { source, next } = await Promise.race(pending.values());
      pending.delete(source);
      if (next.done) continue;
      pending.set(source, pull(source));
      yield next.value;
    }
  } finally {
    for (const [source, pulled] of pending) Promise.all([pulled, source.return()]).catch(() => {});
  }
}
