import { asCollection, removeAt, replaceItems } from "../runtime/collection.ts";
import { raise } from "../runtime/exception.ts";
import { asMap, type JavaMap, mapOrUndefined, ScriptMap } from "../runtime/map.ts";
import { run, spend } from "../runtime/run.ts";
import { classNameOf, type Def, JavaObject } from "../runtime/values.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";
import { Named } from "./objects.ts";

interface Leaf {
  readonly map: JavaMap;
  readonly key: string;
}

/** Finds a dotted path whose dots may also be parts of keys. Nested maps come first. */
function locate(map: JavaMap, path: string): Leaf | undefined {
  for (let dot = path.indexOf("."); dot >= 0; dot = path.indexOf(".", dot + 1)) {
    spend(1);
    const child = mapOrUndefined(map.get(path.slice(0, dot)) ?? null);
    const leaf = child && locate(child, path.slice(dot + 1));
    if (leaf) return leaf;
  }
  return map.get(path) === undefined ? undefined : { map, key: path };
}

/** What `field('a.b')` gives. */
class WriteField extends JavaObject {
  readonly className = "WriteField";
  readonly path: string;

  constructor(path: string) {
    super();
    this.path = path;
  }

  /** Undefined if the field is absent. */
  value(): Def | undefined {
    const leaf = locate(asMap(run.document), this.path);
    return leaf?.map.get(leaf.key);
  }

  /** The field's own list, or a list of its one value. */
  values(): Def[] {
    const value = this.value();
    return Array.isArray(value) ? value : value === undefined ? [] : [value];
  }

  set(value: Def): this {
    const { map, key } = locate(asMap(run.document), this.path) ?? this.#create();
    map.set(key, value);
    return this;
  }

  remove(): void {
    const leaf = locate(asMap(run.document), this.path);
    leaf?.map.delete(leaf.key);
  }

  /** Changes the values, keeping a single value single. */
  edit(change: (values: Def[]) => unknown): this {
    const values = this.values();
    change(values);
    if (values === this.value()) return this;
    if (values.length === 0) this.remove();
    return values.length === 0 ? this : this.set(values[0] ?? null);
  }

  moveTo(path: string, overwrite: boolean): WriteField {
    const target = new WriteField(path);
    if (!overwrite && target.value() !== undefined)
      raise("IllegalArgumentException", `Cannot move to non-empty destination [${path}]`);
    const value = this.value();
    this.remove();
    if (value === undefined) target.remove();
    return value === undefined ? target : target.set(value);
  }

  #create(): Leaf {
    const keys = this.path.split(".");
    const key = keys.pop() ?? "";
    let map = asMap(run.document);
    for (const parent of keys) {
      const child = map.get(parent) ?? new ScriptMap();
      map.set(parent, child);
      map =
        mapOrUndefined(child) ??
        raise("IllegalArgumentException", `Segment [${parent}] has value of type [${classNameOf(child)}]`);
    }
    return { map, key };
  }
}

function valueAt(field: WriteField, index: number, fallback: Def): Def {
  const value = field.values()[index];
  return value === undefined ? fallback : value;
}

export const GLOBAL_FUNCTIONS = statics({
  "Metadata metadata()": () => new Named("Metadata", "metadata"),
  "WriteField field(String)": (path) => new WriteField(path),
  "def $(String,def)": (path, fallback) => {
    const value = new WriteField(path).value();
    return value === undefined ? fallback : value;
  },
});

export const FIELD_CLASSES: JavaClass[] = [
  {
    name: "WriteField",
    aliases: ["Field"],
    methods: methods(itself<WriteField>, {
      "String getName()": (field) => field.path,
      "boolean exists()": (field) => field.value() !== undefined,
      "boolean isEmpty()": (field) => field.values().length === 0,
      "int size()": (field) => field.values().length,
      "Iterator iterator()": (field) => asCollection(field.values()).iterator(),
      "def get(def)": (field, fallback) => (field.value() === undefined ? fallback : field.value()),
      "def get(int,def)": valueAt,
      "boolean hasValue(Predicate)": (field, test) =>
        asCollection(field.values())
          .items()
          .some((value) => test(value)),
      "WriteField set(def)": (field, value) => field.set(value),
      "WriteField append(def)": (field, value) => {
        const values = field.values();
        asCollection(values).add(value);
        return field.set(values);
      },
      "void remove()": (field) => field.remove(),
      "WriteField move(String)": (field, path) => field.moveTo(path, false),
      "WriteField overwrite(String)": (field, path) => field.moveTo(path, true),
      "WriteField transform(Function)": (field, change) =>
        field.edit((values) =>
          replaceItems(
            values,
            Array.from(asCollection(values), (value) => change(value)),
          ),
        ),
      "WriteField removeValuesIf(Predicate)": (field, test) =>
        field.edit((values) => asCollection(values).removeIf(test)),
      "WriteField removeValue(int)": (field, index) => field.edit((values) => index >= 0 && removeAt(values, index)),
    }),
  },
];
