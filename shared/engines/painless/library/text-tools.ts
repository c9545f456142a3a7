import { checkIndex, raise } from "../runtime/exception.ts";
import { textOf } from "../runtime/object.ts";
import { checkTextLength, spend, spendOnText } from "../runtime/run.ts";
import { type Def, JavaObject } from "../runtime/values.ts";
import { codePointText } from "./character.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";
import { Named, namedConstants } from "./objects.ts";
import { decodeBase64, fromBytes, scanned, substring, toBytes } from "./string.ts";

class StringBuilder extends JavaObject {
  readonly className = "StringBuilder";
  text = "";

  append(more: string): this {
    checkTextLength(this.text.length + more.length);
    spendOnText(more.length);
    this.text += more;
    return this;
  }

  splice(from: number, to: number, inserted: string): this {
    const end = Math.min(to, this.text.length);
    substring(this.text, from, end);
    this.text = scanned(this.text.slice(0, from) + inserted + this.text.slice(end));
    return this;
  }

  position(index: number): number {
    return checkIndex(index, this.text.length, "StringIndexOutOfBoundsException");
  }

  override toString(): string {
    return this.text;
  }

  override toData(): Def {
    return this.text;
  }
}

class StringJoiner extends JavaObject {
  readonly className = "StringJoiner";
  readonly #text = new StringBuilder();
  readonly #separator: string;
  readonly #suffix: string;
  #isEmpty = true;

  constructor(separator: string, prefix = "", suffix = "") {
    super();
    this.#separator = separator;
    this.#suffix = suffix;
    this.#text.append(prefix);
  }

  add(part: Def): this {
    this.#text.append((this.#isEmpty ? "" : this.#separator) + textOf(part));
    this.#isEmpty = false;
    return this;
  }

  override toString(): string {
    return this.#text.text + this.#suffix;
  }
}

class StringTokenizer extends JavaObject {
  readonly className = "StringTokenizer";
  /** Last first. */
  readonly remaining: string[] = [];

  constructor(text: string, delimiters = " \t\n\r\f", returnsDelimiters = false) {
    super();
    spend(text.length >> 2);
    let start = 0;
    for (let at = 0; at <= text.length; at++) {
      if (at < text.length && !delimiters.includes(text.charAt(at))) continue;
      if (at > start) this.remaining.push(text.slice(start, at));
      if (returnsDelimiters && at < text.length) this.remaining.push(text.charAt(at));
      start = at + 1;
    }
    this.remaining.reverse();
  }
}

const nextToken = ({ remaining }: StringTokenizer): string => remaining.pop() ?? raise("NoSuchElementException");
const hasToken = ({ remaining }: StringTokenizer): boolean => remaining.length > 0;

/** An encoder's or decoder's text is its alphabet, and for an encoder `=` if it pads. */
function encode(style: string, bytes: Def[]): string {
  const padded = fromBytes(bytes).toString("base64");
  const text = style.endsWith("=") ? padded : padded.replaceAll("=", "");
  return style.startsWith("base64url") ? text.replaceAll("+", "-").replaceAll("/", "_") : text;
}

export const TEXT_TOOL_CLASSES: JavaClass[] = [
  {
    name: "StringBuilder",
    aliases: ["StringBuffer"],
    parents: ["CharSequence"],
    statics: statics({
      "def new()": () => new StringBuilder(),
      "def new(def)": (first) => new StringBuilder().append(typeof first === "number" ? "" : textOf(first)),
    }),
    methods: methods(itself<StringBuilder>, {
      "StringBuilder append(def)": (builder, value) => builder.append(textOf(value)),
      "StringBuilder append(String,int,int)": (builder, text, from, to) => builder.append(substring(text, from, to)),
      "StringBuilder appendCodePoint(int)": (builder, code) => builder.append(codePointText(code)),
      "StringBuilder insert(int,def)": (builder, at, value) => builder.splice(at, at, textOf(value)),
      "StringBuilder replace(int,int,String)": (builder, from, to, text) => builder.splice(from, to, text),
      "StringBuilder delete(int,int)": (builder, from, to) => builder.splice(from, to, ""),
      "StringBuilder deleteCharAt(int)": (builder, at) => builder.splice(builder.position(at), at + 1, ""),
      "void setCharAt(int,char)": (builder, at, code) =>
        builder.splice(builder.position(at), at + 1, String.fromCharCode(code)),
      "void setLength(int)": (builder, length) => {
        spendOnText(length);
        builder.text = substring(builder.text.padEnd(length, "\0"), 0, length);
      },
      "StringBuilder reverse()": (builder) => {
        spend(builder.text.length >> 2);
        return builder.splice(0, builder.text.length, [...builder.text].reverse().join(""));
      },
    }),
  },
  {
    name: "StringJoiner",
    statics: statics({
      "def new(String)": (separator) => new StringJoiner(separator),
      "def new(String,String,String)": (separator, prefix, suffix) => new StringJoiner(separator, prefix, suffix),
    }),
    methods: methods(itself<StringJoiner>, {
      "StringJoiner add(def)": (joiner, part) => joiner.add(part),
      "int length()": (joiner) => joiner.toString().length,
    }),
  },
  {
    name: "StringTokenizer",
    statics: statics({
      "def new(String)": (text) => new StringTokenizer(text),
      "def new(String,String)": (text, delimiters) => new StringTokenizer(text, delimiters),
      "def new(String,String,boolean)": (text, delimiters, keep) => new StringTokenizer(text, delimiters, keep),
    }),
    methods: methods(itself<StringTokenizer>, {
      "boolean hasMoreTokens()": hasToken,
      "boolean hasMoreElements()": hasToken,
      "String nextToken()": nextToken,
      "def nextElement()": nextToken,
      "int countTokens()": ({ remaining }) => remaining.length,
    }),
  },
  {
    name: "Base64",
    statics: statics({
      "Base64.Encoder getEncoder()": () => new Named("Base64.Encoder", "base64="),
      "Base64.Encoder getUrlEncoder()": () => new Named("Base64.Encoder", "base64url="),
      "Base64.Decoder getDecoder()": () => new Named("Base64.Decoder", "base64"),
      "Base64.Decoder getUrlDecoder()": () => new Named("Base64.Decoder", "base64url"),
    }),
  },
  {
    name: "Base64.Encoder",
    methods: methods(textOf, {
      "String encodeToString(List)": encode,
      "Base64.Encoder withoutPadding()": (style) => new Named("Base64.Encoder", style.replace("=", "")),
    }),
  },
  {
    name: "Base64.Decoder",
    methods: methods(textOf, {
      "byte[] decode(String)": (alphabet, text) => toBytes(decodeBase64(text, alphabet as "base64" | "base64url")),
    }),
  },
  {
    name: "StandardCharsets",
    aliases: ["Charset"],
    constants: namedConstants("StandardCharsets", {
      UTF_8: "UTF-8",
      UTF_16LE: "UTF-16LE",
      US_ASCII: "US-ASCII",
      ISO_8859_1: "ISO-8859-1",
    }),
  },
];
