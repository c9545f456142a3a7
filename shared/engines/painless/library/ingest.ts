import { parseJson, stringifyJson } from "../../../core/event/json.ts";
import { Timestamp } from "../../../core/event/timestamp.ts";
import { messageOf } from "../../../support/errors.ts";
import { raise } from "../runtime/exception.ts";
import { asMap, type JavaMap } from "../runtime/map.ts";
import { run } from "../runtime/run.ts";
import { dataCopyOf } from "../runtime/settle.ts";
import type { Def } from "../runtime/values.ts";
import { type JavaClass, methods, statics } from "./define.ts";
import { scanned } from "./string.ts";
import { Moment } from "./time/moment.ts";

function load(text: string): Def {
  scanned(text);
  try {
    return parseJson(text);
  } catch (error) {
    raise("IllegalArgumentException", messageOf(error));
  }
}

const get =
  (key: string) =>
  (document: JavaMap): Def | undefined =>
    document.get(key);
const set =
  (key: string) =>
  (document: JavaMap, value: Def): void =>
    document.set(key, value);

/** The classes that Elasticsearch adds for ingest scripts, apart from `Processors` and the field accessors. */
export const INGEST_CLASSES: JavaClass[] = [
  {
    name: "Json",
    statics: statics({
      "def load(String)": load,
      "String dump(def)": (value) => scanned(stringifyJson(dataCopyOf(value))),
    }),
  },
  {
    name: "Metadata",
    methods: methods(() => asMap(run.document), {
      "String getIndex()": get("_index"),
      "void setIndex(def)": set("_index"),
      "String getId()": get("_id"),
      "void setId(def)": set("_id"),
      "String getRouting()": get("_routing"),
      "void setRouting(def)": set("_routing"),
      "def getVersion()": get("_version"),
      "void setVersion(long)": set("_version"),
      "String getVersionType()": get("_version_type"),
      "void setVersionType(def)": set("_version_type"),
      "ZonedDateTime getNow()": () => new Moment("ZonedDateTime", Timestamp.now()),
    }),
  },
];
