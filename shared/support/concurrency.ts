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
