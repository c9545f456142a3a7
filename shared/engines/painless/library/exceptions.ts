import { JavaException } from "../runtime/exception.ts";
import { textOf } from "../runtime/object.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";

const CHILDREN: Record<string, string> = {
  Exception: "RuntimeException ParseException",
  RuntimeException:
    "ArithmeticException ArrayStoreException ClassCastException ConcurrentModificationException DateTimeException " +
    "IllegalArgumentException IllegalStateException IndexOutOfBoundsException NegativeArraySizeException " +
    "NoSuchElementException NullPointerException UnsupportedOperationException",
  IllegalArgumentException: "NumberFormatException IllegalFormatException",
  IllegalFormatException:
    "IllegalFormatConversionException MissingFormatArgumentException UnknownFormatConversionException",
  IndexOutOfBoundsException: "ArrayIndexOutOfBoundsException StringIndexOutOfBoundsException",
  DateTimeException: "DateTimeParseException UnsupportedTemporalTypeException ZoneRulesException",
};

function exceptionClass(name: string, parents: string[]): JavaClass {
  const constructors = statics({
    "def new()": () => new JavaException(name, null),
    "def new(def)": (message) => new JavaException(name, message === null ? null : textOf(message)),
  });
  return { name, parents, statics: constructors };
}

export const EXCEPTION_CLASSES: JavaClass[] = [
  {
    ...exceptionClass("Exception", []),
    methods: methods(itself<JavaException>, {
      "String getMessage()": (exception) => exception.message,
      "String getLocalizedMessage()": (exception) => exception.message,
    }),
  },
  ...Object.entries(CHILDREN).flatMap(([parent, names]) =>
    names.split(" ").map((name) => exceptionClass(name, [parent])),
  ),
];
