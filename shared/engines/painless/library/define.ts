import type { JavaCollection } from "../runtime/collection.ts";
import type { JavaMap } from "../runtime/map.ts";
import type { Def, Lambda, Long } from "../runtime/values.ts";

/** What an implementation receives for each parameter type. Only `def` can be null. */
export interface ArgumentTypes {
  def: Def;
  boolean: boolean;
  char: number;
  int: number;
  long: Long;
  float: number;
  double: number;
  String: string;
  List: Def[];
  Collection: JavaCollection;
  Map: JavaMap;
  Function: Lambda;
  Predicate: (...args: Def[]) => boolean;
  /** Null means the natural order. */
  Comparator: (left: Def, right: Def) => number;
}

type Argument<Name> = Name extends keyof ArgumentTypes ? ArgumentTypes[Name] : never;
type Arguments<List> = List extends ""
  ? []
  : List extends `${infer First},${infer Rest}`
    ? [Argument<First>, ...Arguments<Rest>]
    : [Argument<List>];
type ArgumentsOf<Signature> = Signature extends `${string}(${infer List})` ? Arguments<List> : never;
/** A `char`, `float` or `double` is returned as a plain number. */
type ResultOf<Signature> = Signature extends `void ${string}` ? unknown : Def | undefined;

export interface Member {
  readonly returns: string;
  readonly parameters: readonly string[];
  readonly implementation: (...args: unknown[]) => unknown;
  /** Makes the implementation's first argument from the receiver; a static has none. */
  readonly self?: (value: Def) => unknown;
}

/** By `name/arity`: Painless overloads on the number of arguments alone. */
export type Members = ReadonlyMap<string, Member>;

export interface JavaClass {
  readonly name: string;
  /** Other classes that behave the same here. */
  readonly aliases?: readonly string[];
  readonly parents?: readonly string[];
  readonly methods?: Members;
  /** A constructor is the static `new`. */
  readonly statics?: Members;
  readonly constants?: Readonly<Record<string, readonly [type: string, value: Def]>>;
}

function members(table: object, self?: (value: Def) => unknown): Members {
  return new Map(
    Object.entries(table).map(([signature, implementation]) => {
      const [returns = "", name, ...parameters] = signature.split(/[ (,)]/).filter(Boolean);
      return [`${name}/${parameters.length}`, { returns, parameters, implementation, self }];
    }),
  );
}

/** Methods by signature, such as `"int indexOf(String,int)"`. Arguments are checked and converted before the call. */
export function methods<Self, Signature extends string>(
  self: (value: Def) => Self,
  table: { [S in Signature]: (self: Self, ...args: ArgumentsOf<S>) => ResultOf<S> },
): Members {
  return members(table, self);
}

export function statics<Signature extends string>(
  table: { [S in Signature]: (...args: ArgumentsOf<S>) => ResultOf<S> },
): Members {
  return members(table);
}

/** The receiver as it is: dispatch has already established its class. */
export function itself<Self>(value: Def): Self {
  return value as Self;
}
