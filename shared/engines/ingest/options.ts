import { type Fields, getOwn, isMap, type Value } from "../../core/event/value.ts";
import { messageOf } from "../../support/errors.ts";
import { didYouMean } from "../../support/nearest.ts";
import { ProcessorFailure } from "./failure.ts";
import { javaText } from "./java.ts";
import { compileMustache, isTemplate, type Render } from "./mustache.ts";
import { Path, pathOf } from "./path.ts";

/** The keys and indices that lead to a part of a pipeline's definition. */
export type Place = readonly (string | number)[];

export class OptionError extends Error {
  readonly option: string | undefined;

  constructor(option: string | undefined, message: string) {
    super(message);
    this.option = option;
  }
}

export const causeOf = (error: unknown): string =>
  error instanceof ProcessorFailure ? error.message : messageOf(error);

/** A field name that may be a template. */
export function compilePath(name: string): Render<Path> {
  if (!isTemplate(name)) {
    const path = new Path(name);
    return () => path;
  }
  const render = compileMustache(name);
  return (document) => pathOf(render(document));
}

/** A processor's options. It notes which ones are asked for, so that no other is silently ignored. */
export class Options {
  readonly place: Place;
  readonly #given: Fields;
  readonly #known = new Set<string>();

  constructor(given: Fields, place: Place) {
    this.#given = given;
    this.place = place;
  }

  /** As written. Undefined if it is absent. */
  raw(name: string): Value | undefined {
    this.#known.add(name);
    return getOwn(this.#given, name);
  }

  has(name: string): boolean {
    return (this.raw(name) ?? null) !== null;
  }

  /** Without a `fallback`, here and below, the option is required. */
  text(name: string, fallback?: string): string {
    return this.#asText(name, this.#value(name, fallback));
  }

  /** One text counts as a list of one. */
  texts(name: string, fallback?: readonly string[]): string[] {
    const value = this.#value(name, fallback && [...fallback]);
    return (Array.isArray(value) ? value : [value]).map((item) => this.#asText(name, item));
  }

  flag(name: string, fallback = false): boolean {
    const value = this.#value(name, fallback);
    if (typeof value === "boolean") return value;
    return value === "true" || value === "false" ? value === "true" : this.refuse(name, "must be true or false");
  }

  map(name: string): Fields {
    const value = this.#value(name, {});
    return isMap(value) ? value : this.refuse(name, "must be an object");
  }

  /** The entry of `choices` that the option names, in any case. */
  choice<T>(name: string, choices: Readonly<Record<string, T>>, fallback?: string): T {
    const text = this.text(name, fallback);
    const keys = Object.keys(choices);
    const key = keys.find((candidate) => candidate.toLowerCase() === text.toLowerCase());
    return key === undefined
      ? this.refuse(name, `must be one of ${keys.join(", ")}, not "${text}"`)
      : (choices[key] as T);
  }

  path(name: string, fallback?: string): Path {
    return this.parsed(name, (text) => new Path(text), fallback);
  }

  parsed<T>(name: string, parse: (text: string) => T, fallback?: string): T {
    const text = this.text(name, fallback);
    return this.at(name, () => parse(text));
  }

  /** Blames the option for whatever `build` throws. */
  at<T>(name: string, build: () => T): T {
    try {
      return build();
    } catch (error) {
      throw error instanceof OptionError ? error : new OptionError(name, `${name}: ${causeOf(error)}`);
    }
  }

  /** Which of two options is given. Exactly one must be. */
  either<Name extends string>(first: Name, second: Name): Name {
    const [hasFirst, hasSecond] = [this.has(first), this.has(second)];
    if (hasFirst !== hasSecond) return hasFirst ? first : second;
    throw new OptionError(undefined, `give ${first} or ${second}${hasFirst ? ", not both" : ""}`);
  }

  refuse(name: string, cause: string): never {
    throw new OptionError(name, `${name} ${cause}`);
  }

  /** An error for each option that nothing asked for. */
  unknown(): OptionError[] {
    return Object.keys(this.#given)
      .filter((name) => !this.#known.has(name))
      .map((name) => new OptionError(name, `the option "${name}" is not supported.${didYouMean(name, this.#known)}`));
  }

  #value(name: string, fallback: Value | undefined): Value {
    return this.raw(name) ?? fallback ?? this.refuse(name, "is required");
  }

  #asText(name: string, value: Value): string {
    return value === null || Array.isArray(value) || isMap(value) ? this.refuse(name, "must be text") : javaText(value);
  }
}
