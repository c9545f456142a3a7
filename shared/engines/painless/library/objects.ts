import { randomUUID } from "node:crypto";
import { raise, rethrow } from "../runtime/exception.ts";
import { compare, equals, hashCode, textOf } from "../runtime/object.ts";
import { type Def, JavaObject, JavaValue } from "../runtime/values.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";

export class Optional extends JavaObject {
  readonly className = "Optional";
  readonly value: Def;

  constructor(value: Def | undefined) {
    super();
    this.value = value ?? null;
  }

  get(): Def {
    return this.value ?? raise("NoSuchElementException", "No value present");
  }

  override toString(): string {
    return this.value === null ? "Optional.empty" : `Optional[${textOf(this.value)}]`;
  }
}

/** A value that is no more than its class and its text, such as a UUID or a Locale. */
export class Named extends JavaValue {
  readonly className: string;
  readonly #text: string;

  constructor(className: string, text: string) {
    super();
    this.className = className;
    this.#text = text;
  }

  override toString(): string {
    return this.#text;
  }
}

/** The constants of a class whose values are `Named`, from each constant's name to its text. */
export function namedConstants(className: string, texts: Record<string, string>): JavaClass["constants"] {
  return Object.fromEntries(
    Object.entries(texts).map(([name, text]) => [name, [className, new Named(className, text)]]),
  );
}

const nonNull = (value: Def, message: string | null = null): Def => value ?? raise("NullPointerException", message);
const parseBoolean = (text: Def): boolean =>
  text === true || (typeof text === "string" && text.toLowerCase() === "true");

export const OBJECT_CLASSES: JavaClass[] = [
  {
    name: "Object",
    methods: methods(itself<Def>, {
      "boolean equals(def)": equals,
      "int hashCode()": hashCode,
      "String toString()": textOf,
    }),
  },
  { name: "Comparable", methods: methods(itself<Def>, { "int compareTo(def)": compare }) },
  {
    name: "Objects",
    statics: statics({
      "boolean equals(def,def)": equals,
      "boolean deepEquals(def,def)": equals,
      "int hashCode(def)": hashCode,
      "int hash(List)": hashCode,
      "boolean isNull(def)": (value) => value === null,
      "boolean nonNull(def)": (value) => value !== null,
      "def requireNonNull(def)": nonNull,
      "def requireNonNull(def,String)": nonNull,
      "String toString(def)": textOf,
      "String toString(def,def)": (value, fallback) => (value === null ? fallback : textOf(value)),
    }),
  },
  {
    name: "Boolean",
    parents: ["Comparable"],
    constants: { TRUE: ["Boolean", true], FALSE: ["Boolean", false] },
    methods: methods(itself<boolean>, { "boolean booleanValue()": (value) => value }),
    statics: statics({
      "boolean parseBoolean(def)": parseBoolean,
      "Boolean valueOf(def)": parseBoolean,
      "String toString(boolean)": textOf,
      "int compare(boolean,boolean)": compare,
      "boolean logicalAnd(boolean,boolean)": (a, b) => a && b,
      "boolean logicalOr(boolean,boolean)": (a, b) => a || b,
      "boolean logicalXor(boolean,boolean)": (a, b) => a !== b,
    }),
  },
  {
    name: "Optional",
    aliases: ["OptionalInt", "OptionalLong", "OptionalDouble"],
    statics: statics({
      "Optional empty()": () => new Optional(null),
      "Optional of(def)": (value) => new Optional(nonNull(value)),
      "Optional ofNullable(def)": (value) => new Optional(value),
    }),
    methods: methods(itself<Optional>, {
      "def get()": (optional) => optional.get(),
      "int getAsInt()": (optional) => optional.get(),
      "long getAsLong()": (optional) => optional.get(),
      "def getAsDouble()": (optional) => optional.get(),
      "boolean isPresent()": ({ value }) => value !== null,
      "boolean isEmpty()": ({ value }) => value === null,
      "void ifPresent(Function)": ({ value }, use) => value !== null && use(value),
      "def orElse(def)": ({ value }, other) => value ?? other,
      "def orElseGet(Function)": ({ value }, supply) => value ?? supply(),
      "def orElseThrow(Function)": ({ value }, supply) => {
        if (value === null) rethrow(supply());
        return value;
      },
      "Optional filter(Predicate)": ({ value }, test) => new Optional(value !== null && test(value) ? value : null),
      "Optional map(Function)": ({ value }, change) => new Optional(value === null ? null : change(value)),
      "Optional flatMap(Function)": ({ value }, change) => (value === null ? new Optional(null) : change(value)),
    }),
  },
  {
    name: "UUID",
    statics: statics({
      "UUID randomUUID()": () => new Named("UUID", randomUUID()),
      "UUID fromString(String)": (text) =>
        /^[\da-f]{8}(?:-[\da-f]{4}){4}[\da-f]{8}$/i.test(text)
          ? new Named("UUID", text.toLowerCase())
          : raise("IllegalArgumentException", `Invalid UUID string: ${text}`),
    }),
  },
  {
    name: "Locale",
    statics: statics({ "Locale getDefault()": () => new Named("Locale", "en_US") }),
    constants: namedConstants("Locale", { ROOT: "", ENGLISH: "en", US: "en_US", UK: "en_GB" }),
  },
  {
    name: "System",
    statics: statics({
      "long currentTimeMillis()": Date.now,
      "long nanoTime()": () => Math.round(performance.now() * 1e6),
    }),
  },
];
