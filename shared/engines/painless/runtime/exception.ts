import { classNameOf, type Def, JavaObject } from "./values.ts";

const PACKAGES: [RegExp, string][] = [
  [/^DateTimeParse/, "time.format"],
  [/^DateTime/, "time"],
  [/^UnsupportedTemporal/, "time.temporal"],
  [/^ZoneRules/, "time.zone"],
  [/^Parse/, "text"],
  [/^(?:Concurrent|NoSuchElement|(?:Illegal|Missing|Unknown)Format)/, "util"],
];

/** Thrown inside a script. It is not an `Error`, because scripts catch these routinely and a stack trace is slow. */
export class JavaException extends JavaObject {
  readonly className: string;
  readonly message: string | null;

  constructor(className: string, message: string | null) {
    super();
    this.className = className;
    this.message = message;
  }

  get summary(): string {
    return this.message === null ? this.className : `${this.className}: ${this.message}`;
  }

  override toString(): string {
    return `java.${PACKAGES.find(([names]) => names.test(this.className))?.[1] ?? "lang"}.${this.summary}`;
  }
}

export function raise(className: string, message: string | null = null): never {
  throw new JavaException(className, message);
}

export function rethrow(exception: Def): never {
  throw exception instanceof JavaException ? exception : wrongType(exception, "Exception");
}

/** Fails because `value` is not of the type that is needed. */
export function wrongType(value: Def, type: string): never {
  if (value === null) raise("NullPointerException", `found null where ${type} is needed`);
  raise("ClassCastException", `cannot cast ${classNameOf(value)} to ${type}`);
}

export function checkIndex(index: number, length: number, exception = "IndexOutOfBoundsException"): number {
  return index >= 0 && index < length ? index : raise(exception, `Index ${index} out of bounds for length ${length}`);
}
