import { float } from "../../../core/event/numbers.ts";
import { calculate, OPERATORS } from "../runtime/arithmetic.ts";
import { raise, wrongType } from "../runtime/exception.ts";
import type { Order } from "../runtime/map.ts";
import { NARROW, toDouble } from "../runtime/numbers.ts";
import { compare } from "../runtime/object.ts";
import { spend } from "../runtime/run.ts";
import { type Def, JavaObject, type Lambda, type NumberType } from "../runtime/values.ts";
import { JavaSet } from "../runtime/views.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";
import { Optional } from "./objects.ts";

/** Lazy, as in Java: `findFirst` never looks at the elements after its match. */
export class Stream extends JavaObject {
  readonly className = "Stream";
  /** The type that `sum` works in. */
  readonly type: NumberType;
  #items: Iterable<Def> | undefined;

  constructor(items: Iterable<Def>, type: NumberType = "int") {
    super();
    this.#items = items;
    this.type = type;
  }

  *[Symbol.iterator](): Generator<Def> {
    const items = this.#items ?? raise("IllegalStateException", "stream has already been operated upon or closed");
    this.#items = undefined;
    for (const item of items) {
      spend(1);
      yield item;
    }
  }

  /** A stream of what `expand` gives for each element. */
  flatMap(expand: (item: Def) => Iterable<Def>, type = this.type): Stream {
    return new Stream(expanded(this, expand), type);
  }

  filter(test: (item: Def) => boolean): Stream {
    return this.flatMap((item) => (test(item) ? [item] : []));
  }
}

export class Collector extends JavaObject {
  readonly className = "Collector";
  readonly collect: (items: Def[]) => Def;

  constructor(collect: (items: Def[]) => Def) {
    super();
    this.collect = collect;
  }
}

export const asCollector = (value: Def): Collector =>
  value instanceof Collector ? value : wrongType(value, "Collector");
const asStream = (value: Def): Stream => (value instanceof Stream ? value : wrongType(value, "Stream"));

function* expanded(items: Iterable<Def>, expand: (item: Def) => Iterable<Def>): Generator<Def> {
  for (const item of items) yield* expand(item);
}

function* limited(items: Iterable<Def>, count: number): Generator<Def> {
  let left = count;
  if (left <= 0) return;
  for (const item of items) {
    yield item;
    if (--left === 0) return;
  }
}

function* range(from: number, to: number): Generator<Def> {
  for (let value = from; value < to; value++) yield value;
}

function first(items: Iterable<Def>): Def | undefined {
  for (const item of items) return item;
  return undefined;
}

/** The first of the least elements. */
export function extreme(items: Iterable<Def>, order: Order): Def | undefined {
  return fold([...items], (least, item) => (order(item, least) < 0 ? item : least));
}

const fold = (items: Def[], combine: Lambda): Def | undefined =>
  items.length > 0 ? items.reduce((a, b) => combine(a, b)) : undefined;
const found = (item: Def | undefined): Optional => (item === null ? raise("NullPointerException") : new Optional(item));
const mapTo =
  (type: NumberType) =>
  (stream: Stream, change: Lambda): Stream =>
    stream.flatMap((item) => [NARROW[type](change(item))], type);

export function sumOf(items: Def[], type: NumberType): Def {
  return items.reduce((total, item) => calculate(OPERATORS["+"], type, total, NARROW[type](item)), NARROW[type](0));
}

export const STREAM_CLASSES: JavaClass[] = [
  { name: "Collector" },
  {
    name: "Stream",
    aliases: ["IntStream", "LongStream", "DoubleStream"],
    statics: statics({
      "Stream empty()": () => new Stream([]),
      "Stream of(Collection)": (items) => new Stream(items),
      "Stream concat(def,def)": (a, b) => new Stream([a, b]).flatMap(asStream),
      "Stream range(int,int)": (from, to) => new Stream(range(from, to)),
      "Stream rangeClosed(int,int)": (from, to) => new Stream(range(from, to + 1)),
    }),
    methods: methods(itself<Stream>, {
      "Stream filter(Predicate)": (stream, test) => stream.filter(test),
      "Stream map(Function)": (stream, change) => stream.flatMap((item) => [change(item)]),
      "Stream mapToObj(Function)": (stream, change) => stream.flatMap((item) => [change(item)]),
      "Stream mapToInt(Function)": mapTo("int"),
      "Stream mapToLong(Function)": mapTo("long"),
      "Stream mapToDouble(Function)": mapTo("double"),
      "Stream flatMap(Function)": (stream, expand) =>
        stream.flatMap((item) => asStream(expand(item) ?? new Stream([]))),
      "Stream peek(Function)": (stream, use) =>
        stream.filter((item) => {
          use(item);
          return true;
        }),
      "Stream boxed()": (stream) => stream,
      "Stream distinct()": (stream) => {
        const seen = new JavaSet();
        return stream.filter((item) => seen.add(item));
      },
      "Stream sorted()": (stream) => new Stream([...stream].sort(compare), stream.type),
      "Stream sorted(Comparator)": (stream, order) => new Stream([...stream].sort(order)),
      "Stream limit(long)": (stream, count) => new Stream(limited(stream, Number(count)), stream.type),
      "Stream skip(long)": (stream, count) => {
        let skipped = 0;
        return stream.filter(() => skipped++ >= count);
      },
      "void forEach(Function)": (stream, use) => {
        for (const item of stream) use(item);
      },
      "boolean anyMatch(Predicate)": (stream, test) => first(stream.filter(test)) !== undefined,
      "boolean noneMatch(Predicate)": (stream, test) => first(stream.filter(test)) === undefined,
      "boolean allMatch(Predicate)": (stream, test) => first(stream.filter((item) => !test(item))) === undefined,
      "Optional findFirst()": (stream) => found(first(stream)),
      "Optional findAny()": (stream) => found(first(stream)),
      "Optional min()": (stream) => found(extreme(stream, compare)),
      "Optional max()": (stream) => found(extreme(stream, (a, b) => compare(b, a))),
      "Optional min(Comparator)": (stream, order) => found(extreme(stream, order)),
      "Optional max(Comparator)": (stream, order) => found(extreme(stream, (a, b) => order(b, a))),
      "Optional reduce(Function)": (stream, combine) => found(fold([...stream], combine)),
      "def reduce(def,Function)": (stream, start, combine) => fold([start, ...stream], combine),
      "long count()": (stream) => [...stream].length,
      "def sum()": (stream) => sumOf([...stream], stream.type),
      "Optional average()": (stream) => {
        const items = [...stream];
        return new Optional(items.length === 0 ? null : float(toDouble(sumOf(items, "double")) / items.length));
      },
      "def collect(def)": (stream, collector) => asCollector(collector).collect([...stream]),
      "List toList()": (stream) => [...stream],
      "def[] toArray()": (stream) => [...stream],
      "def[] toArray(def)": (stream) => [...stream],
    }),
  },
];
